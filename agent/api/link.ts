/**
 * How the library finds the agent, which may come from another copy and another version of this package. So the
 * contract only ever grows.
 */

/** A property of `process` on each thread that has the agent. Its value is a function that gives the Link. */
export const LINK = Symbol.for('monoprof.link');

export interface Link {
  mark(name: string): void;
  counter(name: string, value: number, unit?: string): void;
  /** The state and the events that are on, in the option syntax, as the `status` command has them. */
  status(): { state: string; options: string };
  /** Runs `set`, `enable`, `disable` or `flush`. False if that failed. */
  change(command: string): boolean;
  triggerHeapshot(): Promise<string>;
}
