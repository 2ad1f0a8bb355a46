// Making elements. Strings always become text nodes, so no name can become markup.
import { present } from "common/present.js";
/** @import { Attributes, Child, Named } from "common/types.js" */

/**
 * The element, which must be on the page and of this kind.
 * @template {HTMLElement} [T=HTMLElement]
 * @param {string} id
 * @param {new () => T} [kind]
 * @returns {T}
 */
export function byId(id, kind) {
  const element = document.getElementById(id);
  if (!(element instanceof (kind ?? HTMLElement))) throw new TypeError(`The page has no such element as #${id}.`);
  return /** @type {T} */ (element);
}

/** @param {Child} child @returns {(Node | string)[]} */
function nodesOf(child) {
  if (Array.isArray(child)) return child.flatMap(nodesOf);
  if (child === undefined || child === false) return [];
  return [child instanceof Node ? child : String(child)];
}

/**
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, /** @type {EventListener} */ (value));
    else if (value !== undefined) element.setAttribute(name, String(value));
  }
  element.append(...nodesOf(children));
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Name
 * @param {Name} tag
 * @param {Attributes} attributes
 * @param {...Child} children
 */
export const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
/** @param {string} tag @param {Attributes} attributes @param {...Child} children */
export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
/**
 * Replaces what an element holds.
 * @param {string} id
 * @param {...Child} children
 */
export const show = (id, ...children) => byId(id).replaceChildren(...nodesOf(children));
/** @param {string | number} value @param {string} label */
export const option = (value, label) => html("option", { value }, label);
/** @param {string | null | undefined} colour */
export const swatch = (colour) => html("span", { class: "swatch", style: `background:${colour ?? "transparent"}` });
/** @param {Named} entry */
export const named = ({ colour, name }) => [swatch(colour), name];
/** @param {HTMLCanvasElement} canvas */
export const contextOf = (canvas) => present(canvas.getContext("2d"));

/**
 * A listener that gives `action` the value of its input or select.
 * @param {(value: string) => unknown} action
 * @returns {(event: Event) => unknown}
 */
export const withValue = (action) => (event) => action(/** @type {HTMLInputElement | HTMLSelectElement} */ (event.target).value);
