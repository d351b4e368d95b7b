// The changes that an operator can make. Each says what to plan and what to send.

/**
 * @import {Backend} from "./api.js"
 * @typedef {Object<string, string>} Values what the form holds, by field
 * @typedef {object} Change
 * @property {string} title
 * @property {string} explanation
 * @property {string} outcome what to say once it is applied
 * @property {Values} fields the form's fields and their first values
 * @property {(backends: Backend[], values: Values) => object[]} propose the backends afterwards
 * @property {(values: Values) => {method: string, path: string, body?: object}} request
 */

/** @returns {Change} */
export function add() {
  const entry = ({ url, id, weight }) => ({ url, id: id.trim() || undefined, weight });
  return {
    title: "Add a backend",
    explanation: "Its keys depend on its id and weight, so the URL can change later and move none.",
    outcome: "Added the backend",
    fields: { url: "", id: "", weight: "1" },
    propose: (backends, values) => [...backends, entry(values)],
    request: (values) => ({ method: "POST", path: "backends", body: entry(values) }),
  };
}

/** @param {Backend} backend @returns {Change} */
export const reweight = ({ id, weight }) => ({
  title: `Reweight ${id}`,
  explanation: "A backend’s share of the keys follows its share of the pool’s weight.",
  outcome: `Reweighted ${id}`,
  fields: { weight: String(weight) },
  ...patch(id, (values) => ({ weight: values.weight })),
});

/** @param {Backend} backend @returns {Change} */
export const drain = ({ id }) => ({
  title: `Drain ${id}`,
  explanation:
    "It gives up its keys and finishes what it has. It stays in the pool and can be resumed.",
  outcome: `Draining ${id}`,
  fields: {},
  ...patch(id, () => ({ state: "draining" })),
});

/** @param {Backend} backend @returns {Change} */
export const resume = ({ id }) => ({
  title: `Resume ${id}`,
  explanation: "It stops draining and takes its keys back.",
  outcome: `Resumed ${id}`,
  fields: {},
  ...patch(id, () => ({ state: "active" })),
});

/** @param {Backend} backend @returns {Change} */
export const remove = ({ id, drained }) => ({
  title: `Remove ${id}`,
  explanation: drained
    ? "It is drained, so nothing depends on it."
    : "It is not drained. To see when it is safe to stop, drain it first.",
  outcome: `Removed ${id}`,
  fields: {},
  propose: (backends) => without(id, backends),
  request: () => ({ method: "DELETE", path: pathOf(id) }),
});

/** @param {string} id @returns {string} */
const pathOf = (id) => `backends/${encodeURIComponent(id)}`;

/** @param {string} id @param {(values: Values) => object} bodyOf @returns {Pick<Change, "propose" | "request">} */
function patch(id, bodyOf) {
  return {
    propose: (backends, values) => [
      ...without(id, backends),
      { ...backends.find((backend) => backend.id === id), ...bodyOf(values) },
    ],
    request: (values) => ({ method: "PATCH", path: pathOf(id), body: bodyOf(values) }),
  };
}

/** @param {string} id @param {Backend[]} backends @returns {Backend[]} */
function without(id, backends) {
  const others = backends.filter((backend) => backend.id !== id);
  if (others.length === backends.length) throw new Error(`${id} is no longer in this pool.`);
  return others;
}
