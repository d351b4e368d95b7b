// A Zipf distribution over the keys, and what it puts on each backend. A spread key counts as evenly split.
export const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
export const peakOf = (loads) => (Math.max(...loads) * loads.length) / sum(loads);

const partOn = (backend, backends) => (backends.includes(backend) ? 1 / backends.length : 0);

export class Load {
  #ranked;

  /** The keys are { key, number, owner }, the busiest first. */
  constructor(keys, exponent) {
    const weights = keys.map((_, rank) => (rank + 1) ** -exponent);
    const total = sum(weights);
    let upTo = 0;
    this.#ranked = keys.map((key, rank) => ({ ...key, share: weights[rank] / total, upTo: (upTo += weights[rank] / total) }));
    this.byKey = new Map(this.#ranked.map((each) => [each.key, each]));
  }

  draw() {
    const point = Math.random();
    let [low, high] = [0, this.#ranked.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#ranked[middle].upTo < point) low = middle + 1;
      else high = middle;
    }
    return this.#ranked[low];
  }

  /** The busiest backend over the mean, free of sampling noise. */
  peak(assignments) {
    const loads = new Map();
    for (const { key, owner, share } of this.#ranked) {
      const backends = assignments.get(key) ?? [owner];
      for (const backend of backends) loads.set(backend, (loads.get(backend) ?? 0) + share / backends.length);
    }
    return peakOf([...loads.values()]);
  }

  /** For each key whose backends differ, the share of the whole load that goes elsewhere. */
  moves(before, after) {
    return [...new Set([...before.keys(), ...after.keys()])]
      .map((key) => {
        const { owner, share } = this.byKey.get(key);
        const [from, to] = [before.get(key) ?? [owner], after.get(key) ?? [owner]];
        return share * sum(from.map((backend) => Math.max(0, partOn(backend, from) - partOn(backend, to))));
      })
      .filter((share) => share > 0);
  }
}
