// The SVG elements that the picture is made of.

/** @import {Arc, Backend} from "./api.js" */
/** @import {Band} from "./geometry.js" */
/** @typedef {{backend: Backend, from: number, to: number, color: number, arcs: Arc[]}} Piece */

import { shape } from "./dom.js";
import { percent } from "./format.js";
import { curve, point, sector, spoke } from "./geometry.js";

const NEEDLE = { inner: 120, outer: 154 };
const TICK = { inner: 126, outer: 132 };
const LETTER_WIDTH = 8.5;
const WIDEST_GAP = 0.002;

let labelsDrawn = 0;

/**
 * Draws one backend: its gathered share, hatched if it is down, and its real arcs.
 * @param {Piece} piece @param {Band} shareBand @param {Band} arcBand @returns {SVGElement}
 */
export function drawPiece(piece, shareBand, arcBand) {
  const { backend, from, to, color, arcs } = piece;
  const gap = Math.min(WIDEST_GAP, backend.share / 10);
  const share = sector(from + gap, to - gap, shareBand);
  return shape(
    "g",
    { "data-backend": backend.id, "data-color": color },
    shape("path", {
      class: "arcs",
      d: arcs.map(({ start, end }) => sector(start, end, arcBand)).join(""),
    }),
    shape("path", { class: "share", d: share }),
    ...(backend.healthy ? [] : [shape("path", { class: "down", d: share })]),
    ...drawLabel(piece, (shareBand.inner + shareBand.outer) / 2),
  );
}

/** @param {Piece} piece @param {number} radius @returns {SVGElement[]} the longest label that fits, if any */
function drawLabel({ backend, from, to }, radius) {
  const room = (2 * Math.PI * radius * backend.share) / LETTER_WIDTH - 1;
  const text = [`${backend.id} · ${percent(backend.share)}`, backend.id].find(
    ({ length }) => length <= room,
  );
  if (!text) return [];
  const id = `ring-label-${labelsDrawn++}`;
  const upsideDown = Math.abs((from + to) / 2 - 0.5) < 0.25;
  return [
    shape("path", {
      id,
      fill: "none",
      d: upsideDown ? curve(to, from, radius) : curve(from, to, radius),
    }),
    shape("text", {}, shape("textPath", { href: `#${id}`, startOffset: "50%" }, text)),
  ];
}

/** @param {number} turn @returns {SVGElement} */
export function drawNeedle(turn) {
  const [cx, cy] = point(turn, NEEDLE.inner);
  return shape(
    "g",
    { class: "needle" },
    shape("path", { d: spoke(turn, NEEDLE) }),
    shape("circle", { cx, cy, r: 4 }),
  );
}

/** @param {number} size of the key space @returns {SVGElement[]} a numbered tick at each quarter */
export function drawScale(size) {
  return [0, 0.25, 0.5, 0.75].flatMap((turn) => {
    const atTheSide = turn % 0.5 > 0;
    const [x, y] = point(turn, atTheSide ? 106 : 116);
    return [shape("path", { d: spoke(turn, TICK) }), shape("text", { x, y }, String(turn * size))];
  });
}
