/**
 * What a section shows, in terms that any renderer can draw without knowing the section. Values are raw, so
 * that a renderer can sort and format them, and text is the program's own, which a renderer must escape.
 */

/** A place in the source. A line of 0 is unknown. */
export interface Place {
  file: string;
  line: number;
}

export interface Frame extends Place {
  name: string;
}

/** `ms` is a duration, `instant` milliseconds since the run began, `share` 0 to 1, and `bar` a share drawn. */
export type NumberType = 'count' | 'id' | 'ms' | 'instant' | 'bytes' | 'share' | 'bar';

export interface Column {
  title: string;
  type: NumberType | 'text' | 'place';
  /** Its numbers are changes, and are shown with a sign. */
  signed?: boolean;
}

/** A number, a string or a Place, as its column says. Null is an empty cell. */
export type Cell = number | string | Place | null;

/** One way in which a row's value came about. Frames are innermost first. */
export interface Trace {
  /** Of the row's value. */
  share?: number;
  frames: Frame[];
  /** Outer frames were left out. */
  cut?: boolean;
}

export interface Row {
  cells: Cell[];
  traces?: Trace[];
  /** The row's value over time, for a renderer with room to draw it. */
  series?: Series;
}

export interface Table {
  kind: 'table';
  title?: string;
  columns: Column[];
  /** All of them, most important first. */
  rows: Row[];
  /** How many a short report shows. Without it, all. */
  brief?: number;
}

export interface Facts {
  kind: 'facts';
  facts: [label: string, value: string][];
}

export interface Note {
  kind: 'note';
  text: string;
  /** It limits what the report shows, so every renderer must show it. */
  warning?: boolean;
}

/** Values over time, in equal steps from `startMs` to `endMs`. Null is a step without data. */
export interface Series {
  kind: 'series';
  title: string;
  type: NumberType;
  startMs: number;
  endMs: number;
  values: (number | null)[];
}

export type Part = (Table | Facts | Note | Series) & {
  /** Left out of a short report. */
  detail?: boolean;
};

export interface View {
  heading: string;
  /** One line beside the heading. */
  summary?: string;
  parts: Part[];
}
