// What a change would do, for the operator to read before applying it.

/** @import {Flow, Plan} from "./api.js" */
/** @import {Palette} from "./palette.js" */
/** @import {Proposal} from "./proposal.js" */

import { fill, fromTemplate, setBar } from "./dom.js";
import { count, counted, multiple, percent } from "./format.js";

const MOST_LINES = 200;

/** @param {Proposal} proposal @param {Palette} palette @returns {HTMLElement} */
export function drawPlan({ pool, plan }, palette) {
  const parts = fromTemplate("plan");
  const before = new Map(pool.backends.map(({ id, share }) => [id, share]));
  const after = new Map(Object.entries(plan.shares));
  const shifts = [...new Set([...before.keys(), ...after.keys()])]
    .map((id) => ({ id, before: before.get(id) ?? 0, after: after.get(id) ?? 0 }))
    .sort((a, b) => Math.abs(b.after - b.before) - Math.abs(a.after - a.before));
  const flows = plan.flows.slice(0, MOST_LINES);
  const unlisted = plan.moved - flows.reduce((sum, { share }) => sum + share, 0);

  fill(parts, {
    moved: `${plan.exact ? "" : "≈ "}${percent(plan.moved)}`,
    minimum: percent(plan.minimum),
    peakToMean: after.size ? multiple(plan.peakToMean) : "–",
    warning: after.size ? "" : "No active backend would be left, so no key would have an owner.",
    remark: remarkOn(plan),
    moreFlows:
      plan.flows.length > MOST_LINES ? `Smaller flows move the other ${percent(unlisted)}.` : "",
    moreShares:
      shifts.length > MOST_LINES
        ? `${counted(shifts.length - MOST_LINES, "more backend")}, with less change.`
        : "",
  });
  parts.flowPane.hidden = flows.length === 0;
  parts.flows.append(...flows.map((flow) => drawFlow(flow, flows[0].share, palette)));
  parts.shares.append(...shifts.slice(0, MOST_LINES).map((shift) => drawShift(shift, palette)));
  return parts.root;
}

/** @param {Plan} plan @returns {string} */
function remarkOn({ exact, samples, moved }) {
  if (!exact) return `What moves is estimated from ${count(samples)} sample keys.`;
  return moved === 0 ? "No key changes owner." : "";
}

/** @param {Flow} flow @param {number} largest @param {Palette} palette @returns {HTMLElement} */
function drawFlow({ from, to, share }, largest, palette) {
  const row = fromTemplate("flow-row");
  row.root.dataset.color = palette.colorOf(to);
  row.from.append(palette.label(from));
  row.to.append(palette.label(to));
  setBar(row.bar, share / largest);
  fill(row, { share: percent(share) });
  return row.root;
}

/**
 * @param {{id: string, before: number, after: number}} shift @param {Palette} palette
 * @param {(figure: number) => string} [format] @returns {HTMLElement}
 */
export function drawShift({ id, before, after }, palette, format = percent) {
  const row = fromTemplate("share-row");
  row.backend.append(palette.label(id));
  fill(row, { before: format(before), after: format(after) });
  return row.root;
}
