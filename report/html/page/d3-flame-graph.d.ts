/** The part of d3-flame-graph that the page uses. The package has no types of its own. */
declare module 'd3-flame-graph' {
  export interface Drawn<Datum> {
    data: Datum;
  }

  export interface Chart<Datum> {
    (selection: unknown): void;
    width(pixels: number): this;
    cellHeight(pixels: number): this;
    minFrameSize(pixels: number): this;
    transitionDuration(ms: number): this;
    inverted(rootAtTop: boolean): this;
    resetHeightOnZoom(reset: boolean): this;
    getName(name: (node: Drawn<Datum>) => string): this;
    setLabelHandler(label: (node: Drawn<Datum>) => string): this;
    setColorMapper(color: (node: Drawn<Datum>) => string): this;
    setDetailsHandler(show: (label: string | null) => void): this;
    onClick(listener: (node: Drawn<Datum>) => void): this;
    resetZoom(): void;
    update(): void;
    destroy(): void;
  }

  export default function flamegraph<Datum>(): Chart<Datum>;
}
