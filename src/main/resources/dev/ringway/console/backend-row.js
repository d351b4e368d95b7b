// What one row of the backend table says.

/** @import {Backend} from "./api.js" */
/** @typedef {Backend & {traffic?: number, rate?: number, status: string, color: number}} Line */

import { fill, setBar } from "./dom.js";
import { count, counted, moment, percent, rate } from "./format.js";

/** @param {Backend} backend @returns {string} */
export function statusOf(backend) {
  if (backend.state === "draining") return backend.drained ? "Drained" : "Draining";
  return backend.healthy ? "Healthy" : "Down";
}

/**
 * @param {Object<string, HTMLElement>} row
 * @param {Line} line
 * @param {number} fullBar the share that fills a bar
 */
export function showBackend(row, line, fullBar) {
  fill(row, {
    id: line.id,
    address: `${line.url.replace(/^http:\/\//, "")} · ${line.source}`,
    status: line.status,
    detail: detailOf(line),
    weight: count(line.weight),
    share: percent(line.share),
    traffic: percent(line.traffic),
    rate: rate(line.rate),
    hits: `${count(line.hits)} total`,
    inFlight: count(line.inFlight),
    drain: line.state === "draining" ? "Resume" : "Drain",
  });
  row.root.dataset.color = line.color;
  row.status.dataset.status = line.status;
  row.choose.title = line.id;
  row.address.title = line.slots ? `${line.url}, claims slots ${line.slots}` : line.url;
  row.remove.disabled = line.source === "discovery";
  row.remove.title = row.remove.disabled ? "A discovered backend can only be drained" : "";
  for (const button of [row.reweight, row.drain, row.remove]) {
    button.ariaLabel = `${button.textContent} ${line.id}`;
  }
  setBar(row.shareBar, line.share / fullBar);
  setBar(row.trafficBar, line.traffic / fullBar);
  showDrain(row.progress, line);
}

/** @param {Line} line @returns {string} */
function detailOf({ state, drained, down, pins, inFlight }) {
  const why = down ? `since ${moment(down.since)}: ${down.detail}` : "";
  if (state !== "draining") return why;
  const left = `${pins ? counted(pins, "pin") : counted(inFlight, "request")} left`;
  return `${drained ? "safe to stop" : left}${why && `, down ${why}`}`;
}

/**
 * The API says only what is left, so progress is against the most that this row has seen.
 * @param {HTMLProgressElement} progress @param {Line} line
 */
function showDrain(progress, { status, pins, inFlight }) {
  progress.hidden = status !== "Draining";
  const left = progress.hidden ? 0 : pins + inFlight;
  progress.max = progress.hidden ? 1 : Math.max(progress.max, left);
  progress.value = progress.max - left;
}
