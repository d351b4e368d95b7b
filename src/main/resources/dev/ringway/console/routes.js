// The lane that each route takes, and why.

/** @import {Route} from "./api.js" */

import { byId, fill, fromTemplate, partsOf } from "./dom.js";
import { Rows } from "./rows.js";

const parts = partsOf(byId("routes"));
const rows = new Rows(
  parts.rows,
  () => fromTemplate("route-row"),
  (row, { id, pool, lane, reason }) => {
    fill(row, { id, pool: pool ? `to pool ${pool}` : "to no pool", lane: `${lane} lane`, reason });
    row.lane.dataset.lane = lane;
  },
);

/** @param {Route[]} routes */
export function showRoutes(routes) {
  rows.show(new Map(routes.map((route) => [route.id, route])));
  parts.empty.hidden = routes.length > 0;
}
