/** @import {Pool} from "./api.js" */
/** @import {Line} from "./backend-row.js" */
/** @import {Change} from "./changes.js" */
/** @import {Palette} from "./palette.js" */
/** @import {Traffic} from "./traffic.js" */

import { showBackend, statusOf } from "./backend-row.js";
import * as changes from "./changes.js";
import { byId, fromTemplate, partsOf, rescueFocusFrom } from "./dom.js";
import { naturalOrder } from "./format.js";
import { Rows } from "./rows.js";

const WORST_FIRST = ["Down", "Held", "Draining", "Drained", "Waiting", "Healthy"];

/** The backends of a pool. A heading sorts them once, so that live figures do not shuffle rows. */
export class BackendTable {
  #parts = partsOf(byId("backends"));
  #listener;
  #rows;
  /** @type {Map<string, Line>} */
  #lines = new Map();
  /** @type {Map<string, number>} each row's place at the last sort */
  #places = new Map();
  #fullBar = 1;

  /**
   * @param {{point: (id?: string) => void, choose: (id: string) => void,
   *   change: (change: Change) => void}} listener
   */
  constructor(listener) {
    this.#listener = listener;
    const { root, rows, filter } = this.#parts;
    this.#rows = new Rows(
      rows,
      (id) => this.#createRow(id),
      (row, line) => showBackend(row, line, this.#fullBar),
    );
    filter.addEventListener("input", () => this.#render(true));
    byId("add").addEventListener("click", () => listener.change(changes.add()));
    for (const button of root.querySelectorAll("[data-sort]")) {
      button.addEventListener("click", () => this.#sort(button));
    }
  }

  /** Forgets the rows, filter and order of the pool shown before. */
  reset() {
    this.#lines = new Map();
    this.#parts.filter.value = "";
    this.#sort(this.#parts.root.querySelector("[data-sort=id]"));
  }

  /** @param {Pool} pool @param {Traffic} traffic @param {Palette} palette @param {boolean} asked see Rows */
  show(pool, traffic, palette, asked) {
    const lines = pool.backends.map((backend) => ({
      ...backend,
      status: statusOf(backend),
      traffic: traffic.shareOf(backend.id),
      rate: traffic.rateOf(backend.id),
      color: palette.colorOf(backend.id),
    }));
    this.#lines = new Map(lines.map((line) => [line.id, line]));
    this.#fullBar = Math.max(...lines.map((line) => Math.max(line.share, line.traffic ?? 0)));
    const focused = document.activeElement;
    const inARow = this.#parts.rows.contains(focused);
    this.#render(asked);
    if (inARow) rescueFocusFrom(focused);
  }

  /** @param {string} [id] */
  markChosen(id) {
    for (const row of this.#parts.rows.children) {
      row.querySelector(".name").ariaPressed = row.dataset.backend === id;
    }
  }

  /** Scrolls the table, but not the page, to a backend. @param {string} id */
  reveal(id) {
    const { rows, scroller } = this.#parts;
    const row = [...rows.children].find(({ dataset }) => dataset.backend === id);
    if (row) scroller.scrollTop = row.offsetTop - scroller.clientHeight / 2;
  }

  /** @param {boolean} asked */
  #render(asked) {
    const { filter, scroller, empty, noMatch } = this.#parts;
    const wanted = filter.value.trim().toLowerCase();
    const placeOf = ({ id }) => this.#places.get(id) ?? this.#places.size;
    const shown = [...this.#lines.values()]
      .filter(({ id, url, status }) => `${id} ${url} ${status}`.toLowerCase().includes(wanted))
      .sort((a, b) => placeOf(a) - placeOf(b));
    this.#rows.show(new Map(shown.map((line) => [line.id, line])), asked);
    scroller.hidden = shown.length === 0;
    empty.hidden = this.#lines.size > 0;
    noMatch.hidden = shown.length > 0 || this.#lines.size === 0;
  }

  /** @param {HTMLElement} button */
  #sort(button) {
    const field = button.dataset.sort;
    const rankOf = (line) =>
      field === "status" ? WORST_FIRST.indexOf(line.status) : -(line[field] ?? 0);
    const sorted = field === "id" ? [] : [...this.#lines.values()];
    sorted.sort((a, b) => rankOf(a) - rankOf(b) || naturalOrder(a.id, b.id));
    this.#places = new Map(sorted.map(({ id }, place) => [id, place]));
    for (const other of this.#parts.root.querySelectorAll("[data-sort]")) {
      other.classList.toggle("sorted", other === button);
      other.parentElement.ariaSort = null;
    }
    button.parentElement.ariaSort = field === "id" ? "ascending" : "descending";
    this.#render(true);
    this.#parts.scroller.scrollTop = 0;
  }

  /** @param {string} id @returns {Object<string, HTMLElement>} */
  #createRow(id) {
    const row = fromTemplate("backend-row");
    const { point, choose, change } = this.#listener;
    const offer = (button, changeOf) =>
      button.addEventListener(
        "click",
        () => this.#lines.has(id) && change(changeOf(this.#lines.get(id))),
      );
    row.root.dataset.backend = id;
    row.root.addEventListener("pointerenter", () => point(id));
    row.root.addEventListener("pointerleave", () => point());
    row.choose.addEventListener("click", () => choose(id));
    offer(row.reweight, changes.reweight);
    offer(row.drain, (line) =>
      line.state === "draining" ? changes.resume(line) : changes.drain(line),
    );
    offer(row.remove, changes.remove);
    return row;
  }
}
