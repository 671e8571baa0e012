// Builds elements. Strings become text nodes and are never parsed, so a user's names stay text.

/** @typedef {Record<string, string | number>} Attributes A `color` or `--key` goes into the style. */

/** @param {string} id */
export const byID = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * @template {HTMLElement | SVGElement} E
 * @param {E} element @param {Attributes} attributes @param {(Element | string)[]} children
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name === "color" || name === "--key") element.style.setProperty(name, String(value));
    else element.setAttribute(name, String(value));
  }
  element.append(...children);
  return element;
}

/** @param {string} tag @param {Attributes} attributes @param {...(Element | string)} children */
export const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

/** @param {string} tag @param {Attributes} attributes @param {...(Element | string)} children */
export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @param {string} name of a colour in the style sheet */
export const themed = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** @param {number} index of a node or a curve */
export const colour = (index) => themed(`c${index % 8}`);

/** Returns the root font's size in pixels. */
export const rem = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

/** @param {string} fill @param {string} label */
export const key = (fill, label) => html("span", { class: "key", "--key": fill }, label);

/**
 * Replaces the children only if they differ, so that a focused button or an open list outlasts an update.
 * @param {Element} parent @param {Element[]} children
 */
export function update(parent, children) {
  const old = parent.children;
  if (old.length !== children.length || children.some((child, i) => !child.isEqualNode(old[i]))) parent.replaceChildren(...children);
}

/** @param {string} id of a list @param {[value: string, label: string][]} options @param {string} chosen */
export function offer(id, options, chosen) {
  const list = /** @type {HTMLSelectElement} */ (byID(id));
  update(list, options.map(([value, label]) => html("option", { value }, label)));
  if (list.value !== chosen) list.value = chosen;
}

/** @param {string} id of a table @param {string[]} headings @param {(Element | string)[][]} rows */
export function table(id, headings, rows) {
  /** @param {Element | string} content */
  const cell = (content) => (content instanceof HTMLTableCellElement ? content : html("td", {}, content));
  update(byID(id), [
    html("tr", {}, ...headings.map((heading) => html("th", { scope: "col" }, heading))),
    ...rows.map((row) => html("tr", {}, ...row.map(cell))),
  ]);
}
