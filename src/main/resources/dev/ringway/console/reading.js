// One poll of the admin API.

/**
 * @import {Arc, Assignment, HotKey, Pool, Route} from "./api.js"
 * @typedef {{names: string[], pool: Pool, at: number, arcs: Arc[], hotKeys: HotKey[],
 *   assignments: Assignment[], routes: Route[]}} Reading
 */

import { poolPath, read } from "./api.js";
import { naturalOrder } from "./format.js";
import { arcLimit } from "./ring.js";

/**
 * @param {?string} wanted a pool's name; the first pool stands in for an unknown one
 * @param {Reading} [previous] whose arcs serve again if the placement is the same
 * @returns {Promise<Reading>}
 */
export async function takeReading(wanted, previous) {
  const { pools } = await read("pools");
  const at = performance.now();
  const pool = pools.find(({ name }) => name === wanted) ?? pools[0];
  pool.backends.sort((a, b) => naturalOrder(a.id, b.id));
  const path = poolPath(pool.name);
  const unchanged =
    pool.name === previous?.pool.name && pool.fingerprint === previous.pool.fingerprint;
  const [{ arcs }, { keys }, { assignments }, { routes }] = await Promise.all([
    unchanged ? previous : read(`${path}/arcs?limit=${arcLimit(pool)}`),
    read(`${path}/hot-keys`),
    read(`${path}/assignments`),
    read("routes"),
  ]);
  const names = pools.map(({ name }) => name);
  return { names, pool, at, arcs, hotKeys: keys, assignments, routes };
}
