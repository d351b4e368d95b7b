import { call } from "./api.js";
import { fill, partsOf, rescueFocusFrom } from "./dom.js";

/** A dialog whose form makes one call at a time, and shows why it was refused. */
export class CallDialog {
  parts;
  /** Stands for the call whose answer is wanted. */
  #pending;
  #opener;

  /** @param {HTMLDialogElement} root @param {() => void} onSubmit */
  constructor(root, onSubmit) {
    this.parts = partsOf(root);
    this.parts.form.addEventListener("submit", (event) => {
      event.preventDefault();
      onSubmit();
    });
    this.parts.form.addEventListener("input", () => this.#forgetCall());
    this.parts.cancel.addEventListener("click", () => this.close());
    root.addEventListener("cancel", (event) => this.parts.form.inert && event.preventDefault());
    root.addEventListener("close", () => rescueFocusFrom(this.#opener));
  }

  open() {
    this.#opener = document.activeElement;
    this.#forgetCall();
    this.parts.root.showModal();
  }

  close() {
    this.#forgetCall();
    this.parts.root.close();
  }

  /**
   * @param {string} path @param {object} body
   * @param {boolean} writes a write cannot be called back, so nothing offers to meanwhile
   * @returns {Promise<any>} nothing if the call was refused, or the dialog has moved on
   */
  async post(path, body, writes) {
    const mine = (this.#pending = Symbol());
    const focused = document.activeElement;
    fill(this.parts, { problem: "", status: writes ? "Applying…" : "Planning…" });
    if (writes) this.parts.form.inert = true;
    let answer;
    let problem = "";
    try {
      answer = (await call("POST", path, { body })).json;
    } catch (error) {
      problem = error.message;
    }
    if (writes) {
      this.parts.form.inert = false;
      focused.focus();
    }
    if (mine !== this.#pending) return;
    fill(this.parts, { problem, status: "" });
    return answer;
  }

  #forgetCall() {
    this.#pending = undefined;
    fill(this.parts, { problem: "", status: "" });
  }
}
