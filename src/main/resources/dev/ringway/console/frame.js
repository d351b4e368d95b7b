// What surrounds a pool: the links to the others, the state of the connection, and messages.

import { ApiError } from "./api.js";
import { byId, element, fill, partsOf, setText } from "./dom.js";
import { Rows } from "./rows.js";
import { hasToken } from "./token.js";

const OUTCOME_MS = 6000;

const failure = partsOf(byId("failure"));
const links = new Rows(
  byId("pools"),
  (name) => ({ root: element("a", { href: `#${new URLSearchParams({ pool: name })}` }, name) }),
  ({ root }, current) => (root.ariaCurrent = current ? "page" : null),
);
/** @type {Date | undefined} when the figures on show were read */
let lastLive;
let outcomeTimer;

/** @returns {?string} the pool that the address names */
export const wantedPool = () => new URLSearchParams(location.hash.slice(1)).get("pool");

/** @param {string[]} names @param {string} current */
export function showLive(names, current) {
  lastLive = new Date();
  links.show(new Map(names.map((name) => [name, name === current])));
  document.title = `${current} · Ringway`;
  showConnection("Live");
}

export function showLocked() {
  lastLive = undefined;
  links.show(new Map(), true);
  showConnection("Locked");
}

/** Keeps the last figures on show if there are any, marked as old. @param {Error} error */
export function showFailure(error) {
  const unanswered = error instanceof ApiError && !error.status;
  const state = unanswered ? "Disconnected" : "Error";
  if (lastLive) {
    const time = lastLive.toLocaleTimeString();
    showConnection(
      state,
      `${state}: ${error.message.replace(/\.$/, "")}. These figures are from ${time}. The console keeps trying.`,
    );
  } else {
    showConnection(state);
    fill(failure, {
      title: unanswered ? "Cannot reach the gateway" : "Cannot read the pools",
      detail: error.message,
    });
  }
}

/** @param {string} outcome */
export function announce(outcome) {
  setText(byId("outcome"), outcome);
  clearTimeout(outcomeTimer);
  outcomeTimer = setTimeout(() => setText(byId("outcome"), ""), OUTCOME_MS);
}

/** @param {"Live" | "Locked" | "Disconnected" | "Error"} state @param {string} [staleness] */
function showConnection(state, staleness = "") {
  setText(byId("connection"), state);
  setText(byId("stale"), staleness);
  byId("connection").dataset.status = state;
  byId("pool").classList.toggle("stale", staleness !== "");
  byId("forget-token").hidden = state === "Locked" || !hasToken();
  failure.root.hidden = state === "Locked" || lastLive !== undefined;
}
