/** @import {Backend} from "./api.js" */

const WINDOW_MS = 10_000;

/** Turns one pool's hit counters into rates and shares, from the differences between polls. */
export class Traffic {
  /** @type {{at: number, hits: Map<string, number>} | undefined} */
  #previous;
  /** @type {{start: number, end: number, gains: Map<string, number>}[]} */
  #intervals = [];
  #gains = new Map();
  #total = 0;

  /** @param {Backend[]} backends @param {number} at milliseconds on a steady clock */
  record(backends, at) {
    const hits = new Map(backends.map((backend) => [backend.id, backend.hits]));
    if (this.#previous) {
      const gains = new Map();
      for (const [id, now] of hits) {
        const before = this.#previous.hits.get(id) ?? 0;
        // A counter that fell began again from zero, as after a restart.
        gains.set(id, now < before ? now : now - before);
      }
      this.#intervals = this.#intervals.filter(({ start }) => at - start <= WINDOW_MS);
      this.#intervals.push({ start: this.#previous.at, end: at, gains });
    }
    this.#previous = { at, hits };
    this.#gains = new Map([...hits.keys()].map((id) => [id, this.#gainOf(id)]));
    this.#total = [...this.#gains.values()].reduce((sum, gain) => sum + gain, 0);
  }

  /** @returns {number | undefined} the pool's hits a second, known from the second poll on */
  get rate() {
    return this.#perSecond(this.#total);
  }

  /** @param {string} id @returns {number | undefined} */
  rateOf(id) {
    return this.#perSecond(this.#gains.get(id));
  }

  /** @param {string} id @returns {number | undefined} undefined while the pool is idle */
  shareOf(id) {
    return this.#total ? this.#gains.get(id) / this.#total : undefined;
  }

  /** @param {string} id @returns {number} */
  #gainOf(id) {
    return this.#intervals.reduce((sum, { gains }) => sum + (gains.get(id) ?? 0), 0);
  }

  /** @param {number} gain @returns {number | undefined} */
  #perSecond(gain) {
    const elapsed = this.#intervals.at(-1)?.end - this.#intervals[0]?.start;
    return elapsed > 0 ? (1000 * gain) / elapsed : undefined;
  }
}
