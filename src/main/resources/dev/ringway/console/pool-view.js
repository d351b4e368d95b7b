/** @import {Owner, Pool} from "./api.js" */
/** @import {Reading} from "./reading.js" */

import { AssignDialog } from "./assign-dialog.js";
import { Assignments } from "./assignments.js";
import { BackendTable } from "./backend-table.js";
import { ChangeDialog } from "./change-dialog.js";
import { byId, fill, partsOf } from "./dom.js";
import { count, rate } from "./format.js";
import { HotKeys } from "./hot-keys.js";
import { Lookup } from "./lookup.js";
import { Palette } from "./palette.js";
import { RebalanceDialog } from "./rebalance-dialog.js";
import { Ring } from "./ring.js";
import { Traffic } from "./traffic.js";

/** The panels of one pool, and the highlighted backend that they share. */
export class PoolView {
  #summary = partsOf(byId("summary"));
  #lookup = new Lookup((owner) => this.#showOwner(owner));
  #hotKeys = new HotKeys(
    (key) => this.#lookup.find(key),
    (hotKey) => this.#assignDialog.open(this.#pool, hotKey),
  );
  #ring = new Ring({
    point: (id) => this.#point(id),
    choose: (id) => {
      this.#choose(id);
      this.#table.reveal(id);
    },
  });
  #table = new BackendTable({
    point: (id) => this.#point(id),
    choose: (id) => this.#choose(id),
    change: (change) => this.#dialog.open(this.#pool.name, change, this.#palette),
  });
  #assignments;
  #dialog;
  #assignDialog;
  #rebalanceDialog;
  /** @type {Pool | undefined} */
  #pool;
  #palette;
  #traffic;
  #pointedId;
  #chosenId;
  /** @type {Owner | undefined} */
  #owner;

  /** @param {(outcome: string) => void} onApplied */
  constructor(onApplied) {
    this.#dialog = new ChangeDialog(onApplied);
    this.#assignDialog = new AssignDialog(onApplied);
    this.#rebalanceDialog = new RebalanceDialog(onApplied);
    this.#assignments = new Assignments(
      () => this.#rebalanceDialog.open(this.#pool.name, this.#palette),
      onApplied,
    );
  }

  /** @param {Reading} reading @param {boolean} asked whether it follows the user's own action */
  show({ pool, at, arcs, hotKeys, assignments }, asked) {
    if (pool.name !== this.#pool?.name) this.#reset();
    this.#pool = pool;
    this.#traffic.record(pool.backends, at);
    this.#palette.keep(pool.backends.map(({ id }) => id));
    byId("pool").hidden = false;
    this.#showSummary(pool);
    this.#ring.show(pool, arcs, this.#palette);
    this.#table.show(pool, this.#traffic, this.#palette, asked);
    this.#hotKeys.show(hotKeys, this.#palette, asked);
    this.#assignments.show(pool.name, assignments, asked);
    this.#lookup.show(pool, this.#palette);
    this.#highlight();
  }

  hide() {
    this.#closeDialogs();
    byId("pool").hidden = true;
  }

  #closeDialogs() {
    [this.#dialog, this.#assignDialog, this.#rebalanceDialog].forEach((dialog) => dialog.close());
  }

  #reset() {
    this.#palette = new Palette();
    this.#traffic = new Traffic();
    this.#pointedId = this.#chosenId = this.#owner = undefined;
    this.#closeDialogs();
    this.#table.reset();
  }

  /** @param {Pool} pool */
  #showSummary({ name, algorithm, revision, fingerprint, backends, discovery }) {
    fill(this.#summary, {
      discovery:
        discovery?.up === false
          ? `These backends may be out of date. Ringway cannot use ${discovery.source}: ${discovery.detail}`
          : "",
      name,
      algorithm,
      revision,
      fingerprint,
      healthy: `${count(backends.filter(({ healthy }) => healthy).length)} of ${count(backends.length)}`,
      draining: count(backends.filter(({ state }) => state === "draining").length),
      rate: rate(this.#traffic.rate),
      inFlight: count(backends.reduce((sum, { inFlight }) => sum + inFlight, 0)),
    });
    this.#summary.healthy.classList.toggle(
      "alarming",
      backends.some(({ healthy }) => !healthy),
    );
  }

  /** @param {string} [id] */
  #point(id) {
    this.#pointedId = id;
    this.#highlight();
  }

  /** @param {string} id */
  #choose(id) {
    this.#chosenId = id === this.#chosenId ? undefined : id;
    this.#highlight();
  }

  /** @param {Owner} [owner] */
  #showOwner(owner) {
    if (owner || this.#owner) this.#chosenId = owner?.backend;
    if (owner && owner.key !== this.#owner?.key) this.#table.reveal(owner.backend);
    this.#owner = owner;
    this.#highlight();
  }

  #highlight() {
    const find = (wanted) => this.#pool.backends.find(({ id }) => id === wanted);
    this.#ring.highlight(find(this.#pointedId) ?? find(this.#chosenId), this.#owner?.position);
    this.#table.markChosen(this.#chosenId);
  }
}
