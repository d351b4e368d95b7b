import { element } from "./dom.js";

/** How many `data-color` rules theme.css has. */
const COLORS = 10;

/** One pool's colours. A backend keeps its own while others come and go. */
export class Palette {
  #colors = new Map();

  /** Frees the colours of backends that have gone, and colours new ones. @param {string[]} ids */
  keep(ids) {
    const present = new Set(ids);
    this.#colors = new Map([...this.#colors].filter(([id]) => present.has(id)));
    ids.forEach((id) => this.colorOf(id));
  }

  /** @param {string} id @returns {number} for a new id, the least used colour */
  colorOf(id) {
    if (!this.#colors.has(id)) {
      const uses = Array(COLORS).fill(0);
      this.#colors.forEach((color) => uses[color]++);
      this.#colors.set(id, uses.indexOf(Math.min(...uses)));
    }
    return this.#colors.get(id);
  }

  /** @param {string} id @returns {HTMLElement} the id beside its swatch */
  label(id) {
    const label = element("span", { className: "name", title: id }, element("bdi", {}, id));
    label.dataset.color = this.colorOf(id);
    return label;
  }
}
