// Numbers and names as the console writes them.

const UNKNOWN = "–";
const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/** Puts cache-2 before cache-10. @type {(a: string, b: string) => number} */
export const naturalOrder = new Intl.Collator("en", { numeric: true }).compare;

/** @param {number} [share] from 0 to 1 @returns {string} */
export function percent(share) {
  if (share === undefined) return UNKNOWN;
  if (share === 0) return "0%";
  if (share < 0.0001) return "<0.01%";
  if (share >= 0.9995) return "100%";
  return `${(share * 100).toFixed(share < 0.1 ? 2 : 1)}%`;
}

/** @param {number} times @returns {string} */
export const multiple = (times) => `${times.toFixed(2)}×`;

/** Where an assignment sends its key. @param {{backends: string[], spread: ?number}} assignment @returns {string} */
export const destination = ({ backends, spread }) =>
  spread === null ? backends.join(", ") : `its first ${counted(spread, "candidate")}`;

/** @param {number} number @returns {string} */
export const count = (number) => (number < 100_000 ? whole : compact).format(number);

/** @param {number} [perSecond] @returns {string} */
export function rate(perSecond) {
  if (perSecond === undefined) return UNKNOWN;
  return perSecond > 0 && perSecond < 100 ? perSecond.toFixed(1) : count(perSecond);
}

/** @param {number} number @param {string} noun @returns {string} */
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

/** The time of day, with the date unless that is today's. @param {string} instant @returns {string} */
export function moment(instant) {
  const then = new Date(instant);
  const today = then.toDateString() === new Date().toDateString();
  const style = { dateStyle: today ? undefined : "medium", timeStyle: "medium", hourCycle: "h23" };
  return then.toLocaleString("en", style);
}
