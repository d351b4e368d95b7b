// Polls the admin API, one reading at a time, and hands each to the views.

import { byId } from "./dom.js";
import { announce, showFailure, showLive, showLocked, wantedPool } from "./frame.js";
import { PoolView } from "./pool-view.js";
import { takeReading } from "./reading.js";
import { showRoutes } from "./routes.js";
import { askForToken, forgetToken } from "./token.js";

const POLL_MS = 1000;

const view = new PoolView((outcome) => {
  announce(outcome);
  refresh();
});
let refreshWanted = false;
let wake = () => {};

/** Asks for a reading that starts after now, because the user did something. */
function refresh() {
  refreshWanted = true;
  wake();
}

/** @returns {Promise<void>} when the next poll is due, which in a hidden tab is when it is shown */
function pause() {
  return new Promise((resolve) => {
    wake = resolve;
    setTimeout(() => document.hidden || resolve(), POLL_MS);
  });
}

async function pollForever() {
  let reading;
  while (true) {
    const asked = refreshWanted;
    refreshWanted = false;
    try {
      reading = await takeReading(wantedPool(), reading);
      showLive(reading.names, reading.pool.name);
      showRoutes(reading.routes);
      view.show(reading, asked);
    } catch (error) {
      if (error.status === 401) {
        view.hide();
        showLocked();
        await askForToken();
        continue;
      }
      showFailure(error);
    }
    if (!refreshWanted) await pause();
  }
}

addEventListener("hashchange", refresh);
document.addEventListener("visibilitychange", () => wake());
byId("forget-token").addEventListener("click", () => {
  forgetToken();
  location.reload();
});
pollForever();
