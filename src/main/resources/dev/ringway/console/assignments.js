/** @import {Assignment} from "./api.js" */

import { call, poolPath } from "./api.js";
import { byId, fill, fromTemplate, partsOf } from "./dom.js";
import { destination } from "./format.js";
import { Rows } from "./rows.js";

/** A pool's exceptions to its placement. */
export class Assignments {
  #parts = partsOf(byId("assignments"));
  #rows;
  #onApplied;
  #poolName;

  /** @param {() => void} onRebalance @param {(outcome: string) => void} onApplied */
  constructor(onRebalance, onApplied) {
    this.#onApplied = onApplied;
    this.#parts.rebalance.addEventListener("click", onRebalance);
    const create = (id) => {
      const row = fromTemplate("assignment-row");
      row.remove.addEventListener("click", () => this.#remove(id, row.key.textContent));
      return row;
    };
    this.#rows = new Rows(this.#parts.rows, create, (row, assignment) => {
      const { key, source } = assignment;
      fill(row, { key, to: destination(assignment), source: `by ${source}` });
      row.key.title = key;
      row.remove.ariaLabel = `Remove the assignment of ${key}`;
    });
  }

  /** @param {string} poolName @param {Assignment[]} assignments @param {boolean} asked see Rows */
  show(poolName, assignments, asked) {
    if (asked) fill(this.#parts, { problem: "" });
    this.#poolName = poolName;
    this.#rows.show(new Map(assignments.map((each) => [each.id, each])), asked);
    this.#parts.empty.hidden = assignments.length > 0;
  }

  /** @param {string} id @param {string} key */
  async #remove(id, key) {
    try {
      await call("DELETE", `${poolPath(this.#poolName)}/assignments/${encodeURIComponent(id)}`);
      this.#parts.rebalance.focus();
      this.#onApplied(`Removed the assignment of ${key}.`);
    } catch (error) {
      fill(this.#parts, { problem: error.message });
    }
  }
}
