export const LOSSES = {
  sessions: "Lost sessions",
  documents: "Split documents",
  objects: "Stale objects",
  calls: "Failed calls",
  drains: "Stuck drains",
};
export const APART = {
  crashed: "Apart: died with the crashed backend",
  removed: "Apart: held by the removed backend",
  down: "Apart: the only replica was down",
};

/** What one run's users did and lost. */
export class Ledger {
  event = "start";
  report = { totals: {}, losses: {}, apart: {}, finished: false };
  #told = new Set();

  constructor(name) {
    this.name = name;
  }

  count(what) {
    add(this.report.totals, what);
  }

  /** Records a loss of a kind in LOSSES. Only a cause in APART keeps it from failing the run. */
  lose(kind, detail, cause) {
    if (cause) add((this.report.apart[cause] ??= {}), kind);
    else add((this.report.losses[kind] ??= {}), `at ${this.event}`);
    const line = `${LOSSES[kind]}${cause ? ` (apart, ${cause})` : ""}: ${detail}`.trim().slice(0, 300);
    const gist = this.event + line.replace(/\d+/g, "");
    if (!this.#told.has(gist)) this.tell(line);
    this.#told.add(gist);
  }

  tell(line) {
    console.error(`${new Date().toISOString().slice(11, 23)} ${this.name}, ${this.event}: ${line}`);
  }
}

function add(counts, name) {
  counts[name] = (counts[name] ?? 0) + 1;
}
