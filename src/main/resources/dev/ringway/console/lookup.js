/** @import {Explanation, Owner, Pool} from "./api.js" */
/** @import {Palette} from "./palette.js" */

import { call, poolPath } from "./api.js";
import { byId, element, fill, partsOf } from "./dom.js";
import { count, destination } from "./format.js";
import { parseRequest } from "./request-text.js";

const TYPING_PAUSE_MS = 120;
const FALLBACKS_SHOWN = 8;

/** Says where the typed key or request would go, and asks again at each reading of the pool. */
export class Lookup {
  #parts = partsOf(byId("lookup"));
  #key = byId("key");
  #request = byId("request");
  #onAnswer;
  #pool;
  #palette;
  #timer;
  /** The question whose answer is on its way. */
  #pending;
  #shown;

  /** @param {(owner?: Owner) => void} onAnswer */
  constructor(onAnswer) {
    this.#onAnswer = onAnswer;
    for (const [typed, other] of [
      [this.#key, this.#request],
      [this.#request, this.#key],
    ]) {
      typed.addEventListener("input", () => {
        other.value = "";
        clearTimeout(this.#timer);
        this.#timer = setTimeout(() => this.#ask(), TYPING_PAUSE_MS);
      });
    }
  }

  /** @param {Pool} pool @param {Palette} palette */
  show(pool, palette) {
    this.#pool = pool;
    this.#palette = palette;
    this.#ask();
  }

  /** @param {string} key */
  find(key) {
    this.#request.value = "";
    this.#key.value = key;
    this.#key.focus();
    this.#ask();
  }

  async #ask() {
    const key = this.#key.value;
    const request = this.#request.value;
    const question = JSON.stringify([key, request, this.#pool.name]);
    if (question === this.#pending) return;
    this.#pending = question;
    let explanation;
    let problem = "";
    try {
      if (key || request.trim()) {
        const path = key ? `${poolPath(this.#pool.name)}/explain` : "explain";
        const body = key ? { key } : parseRequest(request);
        explanation = (await call("POST", path, { body })).json;
      }
    } catch (error) {
      problem = error.message;
    }
    if (question !== this.#pending) return;
    this.#pending = undefined;
    this.#answer(explanation, problem);
  }

  /** @param {Explanation | undefined} explanation @param {string} problem */
  #answer(explanation, problem) {
    const { name, backends } = this.#pool;
    const down = backends.filter(({ healthy }) => !healthy).map(({ id }) => id);
    // Equal answers are left alone, so that a selection survives and a screen reader is quiet.
    const shown = JSON.stringify([explanation, problem, name, down]);
    if (shown === this.#shown) return;
    this.#shown = shown;

    const parts = this.#parts;
    const owner = explanation?.pool === name ? explanation.owner : undefined;
    const isRequest = explanation?.route !== undefined;
    parts.answer.hidden = !explanation;
    parts.hint.hidden = Boolean(explanation || problem);
    parts.routeLine.hidden = parts.keyLine.hidden = !isRequest;
    parts.ownerLine.hidden = parts.fallbackLine.hidden = !owner;
    parts.slotLine.hidden = owner?.slot === undefined;
    parts.assignedLine.hidden = !explanation?.assignment;
    fill(parts, {
      problem,
      verdict: explanation ? verdictOf(explanation) : "",
      assigned: explanation?.assignment ? `to ${destination(explanation.assignment)}` : "",
    });
    if (isRequest) {
      const { route, pool, key, source } = explanation;
      fill(parts, {
        route: route === null ? "none" : pool ? `${route}, to the pool ${pool}` : route,
        key: key === null ? "none" : `${key}, from ${source}`,
      });
    }
    if (owner) this.#showOwner(owner, down);
    this.#onAnswer(owner);
  }

  /** @param {Owner} owner @param {string[]} down */
  #showOwner({ backend, fallbacks, slot }, down) {
    const parts = this.#parts;
    const named = (id) => [this.#palette.label(id), down.includes(id) ? " (down)" : ""];
    const unlisted = fallbacks.length - FALLBACKS_SHOWN;
    const more = unlisted > 0 ? `and ${count(unlisted)} more` : "";
    parts.owner.replaceChildren(...named(backend));
    parts.fallbacks.replaceChildren(
      ...fallbacks.slice(0, FALLBACKS_SHOWN).map((id) => element("li", {}, ...named(id))),
    );
    fill(parts, { slot: slot ?? "", more: fallbacks.length ? more : "none" });
  }
}

/** @param {Explanation} explanation @returns {string} */
function verdictOf({ backend, status, detail, key, owner, filtersNotRun }) {
  return [
    backend !== null && `It goes to ${backend} now.`,
    status && `Ringway answers ${status}.`,
    detail,
    key !== null && !owner && backend === null && "So no key has an owner.",
    filtersNotRun && "Some of the route's filters were not run, and could change this.",
  ]
    .filter(Boolean)
    .join(" ");
}
