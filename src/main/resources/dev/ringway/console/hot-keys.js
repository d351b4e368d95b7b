/** @import {HotKey} from "./api.js" */
/** @import {Palette} from "./palette.js" */

import { byId, fill, fromTemplate, partsOf, setBar } from "./dom.js";
import { destination, percent } from "./format.js";
import { Rows } from "./rows.js";

/** The busiest keys of a pool. */
export class HotKeys {
  #parts = partsOf(byId("hot-keys"));
  #rows;

  /** @param {(key: string) => void} onChoose @param {(hotKey: HotKey) => void} onAssign */
  constructor(onChoose, onAssign) {
    const create = (key) => {
      const row = fromTemplate("hot-key-row");
      row.find.title = key;
      row.find.addEventListener("click", () => onChoose(key));
      row.assign.ariaLabel = `Assign ${key}`;
      return row;
    };
    this.#rows = new Rows(this.#parts.rows, create, (row, hot) => {
      const { key, masked, backend, assignment, share, color, length } = hot;
      fill(row, {
        key,
        owner: backend ?? "no owner",
        share: percent(share),
        assigned: assignment ? `Assigned to ${destination(assignment)}` : "",
      });
      row.find.disabled = masked;
      row.assign.onclick = () => onAssign(hot);
      row.root.dataset.color = color;
      setBar(row.bar, length);
    });
  }

  /** @param {HotKey[]} keys busiest first @param {Palette} palette @param {boolean} asked see Rows */
  show(keys, palette, asked) {
    const lines = keys.map((hot) => ({
      ...hot,
      color: hot.backend === null ? "" : palette.colorOf(hot.backend),
      length: hot.share / keys[0].share,
    }));
    this.#rows.show(new Map(lines.map((line) => [line.key, line])), asked);
    this.#parts.empty.hidden = keys.length > 0;
  }
}
