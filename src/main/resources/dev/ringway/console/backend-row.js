// What one row of the backend table says.

/** @import {Backend} from "./api.js" */
/** @typedef {Backend & {traffic?: number, rate?: number, status: string, color: number}} Line */

import { fill, setBar } from "./dom.js";
import { count, counted, moment, percent, rate } from "./format.js";

/** @param {Backend} backend @returns {string} */
export function statusOf(backend) {
  if (backend.down?.cause === "held") return "Held";
  if (backend.state === "draining") return backend.drained ? "Drained" : "Draining";
  if (!backend.healthy) return "Down";
  return backend.place === null ? "Waiting" : "Healthy";
}

/**
 * @param {Object<string, HTMLElement>} row
 * @param {Line} line
 * @param {number} fullBar the share that fills a bar
 */
export function showBackend(row, line, fullBar) {
  fill(row, {
    id: line.id,
    address: `${line.url.replace(/^http:\/\//, "")} · ${line.source}${placeOf(line)}`,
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
  row.reweight.disabled = row.drain.disabled = line.status === "Held";
  for (const button of [row.reweight, row.drain, row.remove]) {
    button.ariaLabel = `${button.textContent} ${line.id}`;
  }
  setBar(row.shareBar, line.share / fullBar);
  setBar(row.trafficBar, line.traffic / fullBar);
  showDrain(row.progress, line);
}

/** @param {Line} line @returns {string} */
function placeOf({ id, place, held }) {
  if (held) return ` · holds the place ${place}`;
  return place && place !== id ? ` · in the place of ${place}` : "";
}

/** @param {Line} line @returns {string} */
function detailOf({ status, state, drained, down, pins, inFlight }) {
  if (status === "Waiting") return "for the place of a backend that leaves";
  const why = down ? `since ${moment(down.since)}: ${down.detail}` : "";
  if (state !== "draining" || status === "Held") return why;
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
