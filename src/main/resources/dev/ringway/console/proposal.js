// Plans a change, and applies it only to the pool that it was planned against.

/** @import {Plan, Pool} from "./api.js" */
/** @import {Change, Values} from "./changes.js" */
/** @typedef {{pool: Pool, plan: Plan, request: ReturnType<Change["request"]>}} Proposal */

import { call, poolPath, read } from "./api.js";

const ATTEMPTS = 3;

/** @param {string} poolName @param {Change} change @param {Values} values @returns {Promise<Proposal>} */
export async function propose(poolName, change, values) {
  const path = poolPath(poolName);
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const pool = await read(path);
    const body = { backends: change.propose(pool.backends, values) };
    const { json: plan, revision } = await call("POST", `${path}/plan`, { body });
    // Otherwise the plan would count the undoing of a change made between the two calls.
    if (revision === pool.revision) return { pool, plan, request: change.request(values) };
  }
  throw new Error("The pool keeps changing while the plan is made. Try again.");
}

/** @param {Proposal} proposal @returns {Promise<number | null>} the new revision, or null if the plan is stale */
export async function apply({ pool, request }) {
  const path = poolPath(pool.name);
  // Discovery changes a pool without a new revision, which If-Match cannot see.
  const now = await read(path);
  if (now.revision === pool.revision && now.fingerprint !== pool.fingerprint) return null;
  try {
    const options = { body: request.body, revision: pool.revision };
    return (await call(request.method, `${path}/${request.path}`, options)).revision;
  } catch (error) {
    if (error.status === 412) return null;
    if (error.status) throw error;
    throw new Error("The gateway did not answer, so the change may or may not have been made.", {
      cause: error,
    });
  }
}
