export interface Source {
  text: string;
  /** As Node's loader calls it. Without one the source may be of either kind. */
  format?: string;
  /** Of a module that is imported. */
  url?: string;
}
