// The admin token: where it is kept, and the form that asks for it.

import { byId, setText } from "./dom.js";

const STORAGE_KEY = "ringway-token";

/** @returns {Object<string, string>} the headers that carry the token, if there is one */
export function authorization() {
  const token = sessionStorage.getItem(STORAGE_KEY);
  if (token === null) return {};
  // A header holds one byte a character, and the gateway compares UTF-8.
  return { Authorization: `Bearer ${String.fromCharCode(...new TextEncoder().encode(token))}` };
}

/** @returns {boolean} */
export const hasToken = () => sessionStorage.getItem(STORAGE_KEY) !== null;

export function forgetToken() {
  sessionStorage.removeItem(STORAGE_KEY);
}

/** Drops a refused token and asks for another. @returns {Promise<void>} once one is entered */
export function askForToken() {
  const form = byId("token-form");
  const input = byId("token");
  setText(byId("token-error"), hasToken() ? "The gateway refused that token." : "");
  forgetToken();
  form.hidden = false;
  input.focus();
  return new Promise((resolve) => {
    form.onsubmit = (event) => {
      event.preventDefault();
      sessionStorage.setItem(STORAGE_KEY, input.value.trim());
      form.reset();
      form.hidden = true;
      resolve();
    };
  });
}
