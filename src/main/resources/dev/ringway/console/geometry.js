// SVG paths on a circle about the origin. A turn runs from 0 to 1, clockwise from the top.

/** @typedef {{inner: number, outer: number}} Band */

/** @param {number} turn @param {number} radius @returns {string[]} x and y */
export function point(turn, radius) {
  const angle = 2 * Math.PI * turn;
  return [(radius * Math.sin(angle)).toFixed(2), (-radius * Math.cos(angle)).toFixed(2)];
}

/** Two halves, since one SVG arc cannot be a whole circle. @type {typeof curve} */
function sweep(from, to, radius) {
  const arc = `A${radius},${radius} 0 0 ${to > from ? 1 : 0} `;
  return arc + point((from + to) / 2, radius) + arc + point(to, radius);
}

/** @param {number} from @param {number} to @param {number} radius @returns {string} */
export const curve = (from, to, radius) => `M${point(from, radius)}${sweep(from, to, radius)}`;

/** @param {number} from @param {number} to @param {Band} band @returns {string} */
export const sector = (from, to, { inner, outer }) =>
  `${curve(from, to, outer)}L${point(to, inner)}${sweep(to, from, inner)}Z`;

/** @param {number} turn @param {Band} band @returns {string} */
export const spoke = (turn, { inner, outer }) => `M${point(turn, inner)}L${point(turn, outer)}`;
