// A small seeded generator, so that every case of the safety scripts can be made again from its seed and number.
const { createHash } = require('node:crypto');

class Random {
  #state;

  /** The same words give the same numbers. */
  constructor(...words) {
    this.#state = createHash('md5').update(words.join(' ')).digest().readUInt32LE();
  }

  /** From 0 up to but not including 1: a counter, scrambled by MurmurHash3's finaliser. */
  fraction() {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.#state ^ (this.#state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  }

  below(limit) {
    return Math.floor(this.fraction() * limit);
  }

  chance(probability) {
    return this.fraction() < probability;
  }

  pick(items) {
    return items[this.below(items.length)];
  }

  /** The keys of `chances`, each kept with its own probability. */
  some(chances) {
    return Object.keys(chances).filter((key) => this.chance(chances[key]));
  }

  /** One key of `weights`. */
  weighted(weights) {
    let left = this.fraction() * Object.values(weights).reduce((a, b) => a + b);
    return Object.keys(weights).find((key) => {
      left -= weights[key];
      return left < 0;
    });
  }

  times(count, make) {
    return Array.from({ length: count }, (_, i) => make(i));
  }
}

module.exports = { Random };
