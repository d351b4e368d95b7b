/** @import {Move, Rebalance} from "./api.js" */
/** @import {Palette} from "./palette.js" */

import { poolPath } from "./api.js";
import { CallDialog } from "./call-dialog.js";
import { byId, fill, fromTemplate } from "./dom.js";
import { count, counted, multiple, percent } from "./format.js";
import { drawShift } from "./plan.js";

const MOST_LINES = 200;

/** Previews a round of rebalancing, and applies one. */
export class RebalanceDialog {
  #dialog = new CallDialog(byId("rebalance"), () => this.#run(false));
  #onApplied;
  #poolName;
  #palette;

  /** @param {(outcome: string) => void} onApplied */
  constructor(onApplied) {
    this.#onApplied = onApplied;
    this.#dialog.parts.form.addEventListener("input", () => this.#discardPlan());
    this.#dialog.parts.apply.addEventListener("click", () => this.#run(true));
  }

  /** @param {string} poolName @param {Palette} palette */
  open(poolName, palette) {
    this.#poolName = poolName;
    this.#palette = palette;
    this.#dialog.parts.form.reset();
    this.#dialog.open();
    this.#run(false);
  }

  close() {
    this.#dialog.close();
  }

  #discardPlan() {
    this.#dialog.parts.plan.replaceChildren();
    this.#dialog.parts.apply.hidden = true;
  }

  /** Applying plans anew, so what it did takes the preview's place. @param {boolean} apply */
  async #run(apply) {
    const { parts } = this.#dialog;
    const rules = [...new FormData(parts.form)].filter(([, value]) => value !== "");
    const body = { ...Object.fromEntries(rules), apply };
    if (!apply) this.#discardPlan();
    const round = await this.#dialog.post(`${poolPath(this.#poolName)}/rebalance`, body, apply);
    if (!round) return;
    parts.plan.replaceChildren(drawRound(round, this.#palette));
    parts.plan.firstElementChild.focus();
    parts.apply.hidden = apply || round.moves.length === 0;
    const outcome = `Applied ${counted(round.moves.length, "move")}.`;
    fill(parts, { status: apply ? outcome : "Nothing is applied yet." });
    if (apply) this.#onApplied(outcome);
  }
}

/** @param {Rebalance} round @param {Palette} palette @returns {HTMLElement} */
function drawRound({ detail, target, moved, requests, replicas, moves, before, after }, palette) {
  const parts = fromTemplate("round");
  const shifts = Object.keys(before)
    .map((id) => ({ id, before: before[id], after: after[id] }))
    .sort((a, b) => b.before - a.before);
  const unlisted = shifts.length - MOST_LINES;
  fill(parts, {
    detail,
    moved: percent(moved),
    peak: multiple(Math.max(0, ...Object.values(after))),
    target: multiple(target),
    basis: `From ${counted(requests, "request")} on ${counted(replicas, "replica")}.`,
    moreLoads: unlisted > 0 ? `${count(unlisted)} more, with less load.` : "",
  });
  parts.figures.hidden = parts.loadPane.hidden = parts.basis.hidden = requests === 0;
  parts.movePane.hidden = moves.length === 0;
  parts.moves.append(...moves.map(drawMove));
  parts.loads.append(
    ...shifts.slice(0, MOST_LINES).map((shift) => drawShift(shift, palette, multiple)),
  );
  return parts.root;
}

/** @param {Move} move @returns {HTMLElement} */
function drawMove({ key, share, dropped, from, to }) {
  const row = fromTemplate("move-row");
  row.key.title = key;
  fill(row, {
    key,
    from: from.join(", "),
    to: dropped ? "its placement" : to.join(", "),
    share: percent(share),
  });
  return row.root;
}
