// The picture of a pool. Thousands of real arcs are noise to the eye, so they are a thin band
// inside a ring that gathers each backend's share in one piece.

/** @import {Arc, Backend, Pool} from "./api.js" */
/** @import {Palette} from "./palette.js" */
/** @import {Piece} from "./ring-shapes.js" */

import { byId, fill, partsOf } from "./dom.js";
import { count, counted, percent } from "./format.js";
import { drawNeedle, drawPiece, drawScale } from "./ring-shapes.js";

const SHARES = { inner: 158, outer: 194 };
const ARCS = { inner: 134, outer: 150 };
const CHOSEN_SHARE = { inner: 155, outer: 198 };
const CHOSEN_ARCS = { inner: 129, outer: 150 };
const SLOTS = 16_384;

/** More backends need more samples, or some would have none. @param {Pool} pool @returns {number} */
export const arcLimit = (pool) => Math.min(4320, 360 * Math.ceil((pool.backends.length + 1) / 40));

export class Ring {
  #parts = partsOf(byId("ring"));
  #drawn;
  #arcs;
  #highlighted;
  /** @type {Map<string, Piece>} */
  #pieces = new Map();
  #overview;

  /** @param {{point: (id?: string) => void, choose: (id: string) => void}} listener */
  constructor(listener) {
    const { owners } = this.#parts;
    const idAt = (event) => event.target.closest("[data-backend]").dataset.backend;
    owners.addEventListener("pointerover", (event) => listener.point(idAt(event)));
    owners.addEventListener("pointerleave", () => listener.point());
    owners.addEventListener("click", (event) => listener.choose(idAt(event)));
  }

  /** @param {Pool} pool @param {Arc[]} arcs @param {Palette} palette */
  show(pool, arcs, palette) {
    const drawn = JSON.stringify([
      pool.name,
      pool.fingerprint,
      pool.backends.map((b) => b.healthy),
    ]);
    if (drawn === this.#drawn && arcs === this.#arcs) return;
    this.#drawn = drawn;
    this.#arcs = arcs;
    this.#highlighted = undefined;

    this.#pieces = new Map();
    let from = 0;
    for (const backend of pool.backends.filter(({ share }) => share > 0)) {
      const to = from + backend.share;
      this.#pieces.set(backend.id, {
        backend,
        from,
        to,
        color: palette.colorOf(backend.id),
        arcs: [],
      });
      from = to;
    }
    for (const arc of arcs) this.#pieces.get(arc.backend)?.arcs.push(arc);
    const pieces = [...this.#pieces.values()];
    this.#parts.owners.replaceChildren(...pieces.map((piece) => drawPiece(piece, SHARES, ARCS)));
    this.#parts.scale.replaceChildren(
      ...(pool.algorithm === "slots" && arcs.length ? drawScale(SLOTS) : []),
    );
    this.#describe(pool);
  }

  /** @param {Backend} [backend] to set off from the rest @param {number} [position] to mark */
  highlight(backend, position) {
    const highlighted = JSON.stringify([backend?.id, position]);
    if (highlighted === this.#highlighted) return;
    this.#highlighted = highlighted;

    const { root, chosen } = this.#parts;
    root.classList.toggle("highlighting", backend !== undefined);
    chosen.replaceChildren();
    const piece = this.#pieces.get(backend?.id);
    if (piece) chosen.append(drawPiece(piece, CHOSEN_SHARE, CHOSEN_ARCS));
    if (position !== undefined) chosen.append(drawNeedle(position));
    const unit = backend?.healthy ? "of the keys" : "of the keys, down";
    fill(
      this.#parts,
      backend ? { subject: backend.id, figure: percent(backend.share), unit } : this.#overview,
    );
  }

  /** @param {Pool} pool */
  #describe(pool) {
    const owners = this.#pieces.size;
    const order =
      pool.algorithm === "slots"
        ? `the ${count(SLOTS)} slots in order`
        : "the real arcs in hash order";
    const limit = count(arcLimit(pool));
    this.#overview = {
      subject: "",
      figure: count(owners),
      unit: owners === 1 ? "backend owns keys" : "backends own keys",
    };
    fill(this.#parts, {
      caption: `${order}, sampled at ${limit} points if there are more runs than that.`,
    });
    this.#parts.picture.setAttribute(
      "aria-label",
      `The key space, shared by ${counted(owners, "backend")}. The table of backends has the figures.`,
    );
  }
}
