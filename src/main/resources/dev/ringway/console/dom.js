// Data enters the page through these functions or as an attribute's value, never as markup.

/** @param {string} id @returns {HTMLElement} */
export const byId = (id) => document.getElementById(id);

/** @param {Element} root @returns {Object<string, HTMLElement>} its descendants by `data-part` */
export function partsOf(root) {
  const parts = [...root.querySelectorAll("[data-part]")];
  return { root, ...Object.fromEntries(parts.map((part) => [part.dataset.part, part])) };
}

/** @param {string} id @returns {Object<string, HTMLElement>} the parts of a new copy */
export const fromTemplate = (id) =>
  partsOf(document.importNode(byId(id).content.firstElementChild, true));

/**
 * Leaves equal text alone, so that a selection survives and a screen reader does not repeat it.
 * @param {Element} element @param {string | number} text
 */
export function setText(element, text) {
  if (element.textContent !== String(text)) element.textContent = text;
}

/** @param {Object<string, Element>} parts @param {Object<string, string | number>} texts */
export function fill(parts, texts) {
  for (const [name, text] of Object.entries(texts)) setText(parts[name], text);
}

/**
 * Gives the focus a place when the control that had it went with its backend.
 * @param {Element} control
 */
export function rescueFocusFrom(control) {
  if (control.getClientRects().length === 0) byId("add").focus();
}

/** @param {HTMLElement} bar @param {number} fraction of its full length */
export function setBar(bar, fraction) {
  bar.style.setProperty("--length", fraction || 0);
}

/** @param {string} tag @param {object} properties @param {...(Node | string)} children @returns {HTMLElement} */
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** @param {string} tag @param {object} attributes @param {...(Node | string)} children @returns {SVGElement} */
export function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}
