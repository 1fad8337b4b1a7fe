/** What a page holds, as JSON. The page's script imports these types, so nothing here may need Node. */
import type { NumberType, View } from '../view';

/** Columns with one entry for each frame. A frame follows its parent, and the first is the whole. */
export interface Graph {
  title: string;
  type: NumberType;
  /** Weights are divided by it before they are shown. */
  divisor: number;
  depth: number[];
  /** An index into `Page.functions`. */
  function: number[];
  total: number[];
  self: number[];
  /** An index into `Page.categories`. */
  category: number[];
  /** In a comparison: the total and the own weight in the other run. */
  other?: { isEarlier: boolean; total: number[]; self: number[] };
  /** How many of the narrowest frames were left out. */
  omitted: number;
}

export interface Page {
  title: string;
  warnings: string[];
  /** Name and place. */
  functions: [string, string][];
  categories: { name: string; label: string }[];
  /** The first is shown at the start. */
  graphs: Graph[];
  /** Places have been turned into text. */
  views: View[];
}
