// The admin API, and the shapes of its answers.

/**
 * @typedef {{id: string, url: string, weight: number, state: string, source: string,
 *   healthy: boolean, share: number, hits: number, inFlight: number, slots?: string,
 *   place?: ?string, held?: boolean,
 *   pins?: number, drained?: boolean, down?: {cause: string, detail: string, since: string}}} Backend
 * @typedef {{name: string, algorithm: string, revision: number, fingerprint: string,
 *   backends: Backend[], discovery?: {source: string, up: boolean, detail: ?string}}} Pool
 * @typedef {{start: number, end: number, backend: string}} Arc
 * @typedef {{key: string, backend: string, fallbacks: string[], position: number,
 *   slot?: number}} Owner
 * @typedef {{route?: ?string, pool: ?string, source: ?string, key: ?string, backend: ?string,
 *   reason: string, detail: string, status?: number, owner?: Owner, assignment?: Assignment,
 *   filtersNotRun?: number}} Explanation
 * @typedef {{id: string, key: string, masked: boolean, backends: string[], spread: ?number,
 *   source: string}} Assignment
 * @typedef {{key: string, share: number, dropped: boolean, from: string[], to: string[]}} Move
 * @typedef {{detail: string, target: number, moved: number, requests: number, replicas: number,
 *   moves: Move[], before: Object<string, number>, after: Object<string, number>}} Rebalance
 * @typedef {{key: string, masked: boolean, backend: ?string, share: number,
 *   assignment: ?Assignment}} HotKey
 * @typedef {{id: string, pool: ?string, lane: string, reason: string}} Route
 * @typedef {{from: string, to: string, share: number}} Flow
 * @typedef {{moved: number, minimum: number, flows: Flow[], shares: Object<string, number>,
 *   peakToMean: number, exact: boolean, samples: number}} Plan
 */

import { authorization } from "./token.js";

const READ_TIMEOUT_MS = 10_000;
const WORK_TIMEOUT_MS = 60_000;

/** A call that was refused, or with no `status`, one that got no answer. */
export class ApiError extends Error {
  /** @param {string} detail @param {number} [status] */
  constructor(detail, status) {
    super(detail);
    this.status = status;
  }
}

/** @param {string} name @returns {string} */
export const poolPath = (name) => `pools/${encodeURIComponent(name)}`;

/** @param {string} path @returns {Promise<any>} */
export const read = async (path) => (await call("GET", path)).json;

/**
 * @param {string} method
 * @param {string} path below /admin/
 * @param {{body?: object, revision?: number}} [options] `revision` is sent as If-Match
 * @returns {Promise<{json: any, revision: number}>}
 */
export async function call(method, path, { body, revision } = {}) {
  const headers = authorization();
  if (body) headers["Content-Type"] = "application/json";
  if (revision !== undefined) headers["If-Match"] = `"${revision}"`;
  const signal = AbortSignal.timeout(method === "GET" ? READ_TIMEOUT_MS : WORK_TIMEOUT_MS);
  let response, text;
  try {
    response = await fetch(`admin/${path}`, {
      method,
      headers,
      signal,
      body: JSON.stringify(body),
    });
    text = await response.text();
  } catch {
    throw new ApiError("The gateway did not answer.");
  }
  const json = response.headers.get("Content-Type")?.includes("json") ? JSON.parse(text) : null;
  if (!response.ok) {
    throw new ApiError(json?.detail ?? `The answer was HTTP ${response.status}.`, response.status);
  }
  return { json, revision: Number(response.headers.get("ETag")?.match(/\d+/)) };
}
