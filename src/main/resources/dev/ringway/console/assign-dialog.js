/** @import {HotKey, Pool} from "./api.js" */

import { poolPath } from "./api.js";
import { CallDialog } from "./call-dialog.js";
import { byId, element, fill } from "./dom.js";
import { destination } from "./format.js";

/** Moves one hot key to a backend, or spreads it. */
export class AssignDialog {
  #dialog = new CallDialog(byId("assign"), () => this.#apply());
  #onApplied;
  #poolName;
  #key;

  /** @param {(outcome: string) => void} onApplied */
  constructor(onApplied) {
    this.#onApplied = onApplied;
    this.#dialog.parts.backend.addEventListener("change", () => this.#offerSpread());
  }

  /** @param {Pool} pool @param {HotKey} hotKey */
  open(pool, { key, backend: owner, assignment }) {
    this.#poolName = pool.name;
    this.#key = key;
    const { parts } = this.#dialog;
    const current = assignment ? assignment.backends[0] : owner;
    fill(parts, { title: `Assign ${key}` });
    parts.backend.replaceChildren(
      element("option", { value: "" }, "Spread over its first candidates"),
      ...pool.backends
        .filter(({ state, place }) => state === "active" && place !== null)
        .map(({ id }) => element("option", { value: id, selected: id === current }, id)),
    );
    parts.spread.value = assignment?.spread ?? 2;
    this.#offerSpread();
    this.#dialog.open();
  }

  close() {
    this.#dialog.close();
  }

  #offerSpread() {
    const { backend, spread } = this.#dialog.parts;
    spread.disabled = spread.parentElement.hidden = backend.value !== "";
  }

  async #apply() {
    const { backend, spread } = this.#dialog.parts;
    const key = this.#key;
    const body = backend.value
      ? { key, backends: [backend.value] }
      : { key, spread: spread.valueAsNumber };
    const made = await this.#dialog.post(`${poolPath(this.#poolName)}/assignments`, body, true);
    if (!made) return;
    this.close();
    this.#onApplied(`Assigned ${key} to ${destination(made)}.`);
  }
}
