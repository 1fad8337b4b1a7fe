import { withRoom } from './arrays';

export const ROOT = 0;
const FIRST_CAPACITY = 1024;

/** Every distinct stack of a run: a function on top of a parent stack, whose id is always smaller. */
export class StackTree {
  /** The root, which has no function, is counted. */
  size = 1;
  parent = new Int32Array(FIRST_CAPACITY);
  function = new Int32Array(FIRST_CAPACITY);
  depth = new Uint16Array(FIRST_CAPACITY);
  /** An open-addressed hash table of stack ids, at most half full. A Map would take ten times the memory. */
  private slots = new Int32Array(FIRST_CAPACITY * 2);

  intern(parent: number, functionId: number): number {
    const slot = this.slotOf(parent, functionId);
    if (this.slots[slot] !== ROOT) return this.slots[slot];
    const stack = this.size++;
    this.parent[stack] = parent;
    this.function[stack] = functionId;
    this.depth[stack] = this.depth[parent] + 1;
    this.slots[slot] = stack;
    if (this.size === this.parent.length) this.grow();
    return stack;
  }

  /** Function ids, innermost first. */
  functionsOf(stack: number, maxFrames = Infinity): number[] {
    const ids: number[] = [];
    for (let at = stack; at !== ROOT && ids.length < maxFrames; at = this.parent[at]) ids.push(this.function[at]);
    return ids;
  }

  private slotOf(parent: number, functionId: number): number {
    const mask = this.slots.length - 1;
    const hash = Math.imul(Math.imul(parent, 0x9e3779b1) ^ functionId, 0x85ebca6b);
    for (let slot = (hash ^ (hash >>> 15)) & mask; ; slot = (slot + 1) & mask) {
      const stack = this.slots[slot];
      if (stack === ROOT || (this.parent[stack] === parent && this.function[stack] === functionId)) return slot;
    }
  }

  private grow(): void {
    const capacity = this.size * 2;
    this.parent = withRoom(this.parent, capacity);
    this.function = withRoom(this.function, capacity);
    this.depth = withRoom(this.depth, capacity);
    this.slots = new Int32Array(capacity * 2);
    for (let stack = 1; stack < this.size; stack++)
      this.slots[this.slotOf(this.parent[stack], this.function[stack])] = stack;
  }
}
