/**
 * Keeps a container's children in step with a list, without disturbing whoever is using them.
 *
 * Rows are updated in place. Under the pointer none moves: new ones go last, and those that have
 * gone stay, with the class `gone`, until it leaves. The row that has the focus always stays.
 *
 * @template Item
 */
export class Rows {
  #container;
  #create;
  #update;
  #rows = new Map();
  #pointedAt = false;

  /**
   * @param {HTMLElement} container
   * @param {(key: string) => Object<string, HTMLElement>} create makes the parts of an empty row
   * @param {(parts: Object<string, HTMLElement>, item: Item) => void} update
   */
  constructor(container, create, update) {
    this.#container = container;
    this.#create = create;
    this.#update = update;
    container.addEventListener("pointerenter", () => (this.#pointedAt = true));
    container.addEventListener("pointerleave", () => (this.#pointedAt = false));
  }

  /**
   * @param {Map<string, Item>} items in order, by key
   * @param {boolean} [asked] whether the user asked for this change, and so expects rows to move
   */
  show(items, asked = false) {
    for (const [key, item] of items) {
      if (!this.#rows.has(key)) {
        this.#rows.set(key, this.#create(key));
        this.#container.append(this.#rows.get(key).root);
      }
      this.#update(this.#rows.get(key), item);
    }
    const held = this.#pointedAt && !asked;
    for (const [key, { root }] of this.#rows) {
      const gone = !items.has(key);
      root.classList.toggle("gone", gone);
      if (gone && !held && (asked || !root.contains(document.activeElement))) {
        root.remove();
        this.#rows.delete(key);
      }
    }
    if (!held) this.#arrange([...items.keys()].map((key) => this.#rows.get(key).root));
  }

  /** Moving an element blurs it, so the others move round the focused one. @param {Element[]} wanted */
  #arrange(wanted) {
    const current = [...this.#container.children].filter((row) => !row.classList.contains("gone"));
    if (wanted.every((row, i) => row === current[i])) return;
    const focused = wanted.findIndex((row) => row.contains(document.activeElement));
    this.#container.prepend(...wanted.slice(0, Math.max(focused, 0)));
    this.#container.append(...wanted.slice(focused + 1));
  }
}
