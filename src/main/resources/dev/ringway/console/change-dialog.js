/** @import {Change} from "./changes.js" */
/** @import {Palette} from "./palette.js" */
/** @import {Proposal} from "./proposal.js" */

import { byId, fill, partsOf, rescueFocusFrom, setText } from "./dom.js";
import { drawPlan } from "./plan.js";
import { apply, propose } from "./proposal.js";

const STALE = "The pool changed after the plan was made, so nothing was applied.";

/** Takes a change from its form, through its plan, to the gateway. */
export class ChangeDialog {
  #parts = partsOf(byId("change"));
  #onApplied;
  /** @type {{poolName: string, change: Change, palette: Palette}} */
  #subject;
  /** @type {Proposal | undefined} the one on show, and the only thing that Apply can send */
  #proposal;
  /** Counts edits and closings, so that a plan that arrives after one is dropped. */
  #generation = 0;
  #applying = false;
  /** @type {Element} gets the focus back, unless a poll has taken its row away meanwhile */
  #opener;

  /** @param {(outcome: string) => void} onApplied */
  constructor(onApplied) {
    this.#onApplied = onApplied;
    const { root, form, cancel, apply } = this.#parts;
    form.addEventListener("input", () => this.#discardPlan());
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      if (!this.#applying) this.#plan();
    });
    apply.addEventListener("click", () => this.#apply());
    cancel.addEventListener("click", () => this.close());
    root.addEventListener("cancel", (event) => this.#applying && event.preventDefault());
    root.addEventListener("close", () => rescueFocusFrom(this.#opener));
  }

  /** @param {string} poolName @param {Change} change @param {Palette} palette */
  open(poolName, change, palette) {
    this.#subject = { poolName, change, palette };
    this.#opener = document.activeElement;
    this.#discardPlan();
    fill(this.#parts, { title: change.title, explanation: change.explanation });
    const inputs = [...this.#parts.form.querySelectorAll("input")];
    for (const input of inputs) {
      input.disabled = input.parentElement.hidden = !(input.name in change.fields);
      input.value = change.fields[input.name] ?? "";
    }
    this.#parts.root.showModal();
    const first = inputs.find((input) => !input.disabled);
    if (first) first.select();
    else this.#plan();
  }

  close() {
    this.#generation++;
    this.#parts.root.close();
  }

  #discardPlan() {
    this.#generation++;
    this.#proposal = undefined;
    this.#parts.plan.replaceChildren();
    this.#parts.preview.hidden = false;
    this.#parts.apply.hidden = true;
    fill(this.#parts, { problem: "", basis: "" });
  }

  /** @param {string} [notice] why there is a new plan */
  async #plan(notice = "") {
    this.#discardPlan();
    const generation = this.#generation;
    const { poolName, change, palette } = this.#subject;
    const { form, plan, preview, apply } = this.#parts;
    fill(this.#parts, { problem: notice, basis: "Planning…" });
    try {
      const proposal = await propose(poolName, change, Object.fromEntries(new FormData(form)));
      if (generation !== this.#generation) return;
      this.#proposal = proposal;
      fill(this.#parts, {
        problem: notice && `${notice} This is the new plan.`,
        basis: `Planned against revision ${proposal.pool.revision}`,
      });
      plan.append(drawPlan(proposal, palette));
      // Not the Apply button, or a second Enter would apply a plan that nobody has read.
      plan.firstElementChild.focus();
      preview.hidden = true;
      apply.hidden = false;
    } catch (error) {
      if (generation !== this.#generation) return;
      // The index is into a list that the operator never sees.
      const detail = error.message.replace(/^backends\[\d+]: /, "");
      fill(this.#parts, { problem: `${notice} ${detail}`.trim(), basis: "" });
    }
  }

  async #apply() {
    if (this.#applying) return;
    const { outcome } = this.#subject.change;
    this.#setApplying(true);
    try {
      const revision = await apply(this.#proposal);
      if (revision === null) {
        this.#plan(STALE);
      } else {
        this.close();
        this.#onApplied(`${outcome}. The pool is at revision ${revision}.`);
      }
    } catch (error) {
      setText(this.#parts.problem, error.message);
    } finally {
      this.#setApplying(false);
    }
  }

  /** A write cannot be called back, so nothing offers to meanwhile. @param {boolean} applying */
  #setApplying(applying) {
    this.#applying = applying;
    this.#parts.cancel.disabled = applying;
    this.#parts.form.querySelectorAll("input").forEach((input) => (input.readOnly = applying));
    setText(this.#parts.apply, applying ? "Applying…" : "Apply");
  }
}
