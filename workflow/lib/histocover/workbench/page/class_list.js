// What the tabs have in common: rows of classes, and keeping the focus when the panel is redrawn.
import { drawSoon } from "common/camera.js";
import { byId, html, option, show, swatch } from "common/dom.js";
import { draft, edit, spelt } from "workbench/draft.js";
import { state } from "workbench/state.js";
/** @import { Attributes, Child } from "common/types.js" */
/** @import { DraftClass, Lit, RowOptions } from "workbench/types.js" */

export const NUMBER_KEYS = 9;

/**
 * As `show`, but whoever is typing or tabbing keeps their place.
 * @param {string} id
 * @param {...Child} children
 */
export function replace(id, ...children) {
  const focused = document.activeElement;
  const active = focused instanceof HTMLElement && byId(id).contains(focused) ? focused : null;
  const isTextField = active instanceof HTMLInputElement && !active.hasAttribute("type");
  const typed = isTextField && { text: active.value, start: active.selectionStart, end: active.selectionEnd, of: active.dataset.of };
  show(id, children);
  const successor = active && document.getElementById(active.id);
  successor?.focus({ preventScroll: true });
  if (successor instanceof HTMLInputElement && typed && successor.dataset.of === typed.of) {
    successor.value = typed.text;
    successor.setSelectionRange(typed.start, typed.end);
  }
}

/** @param {...Child} words */
export const hint = (...words) => html("p", { class: "hint" }, words);
/** @param {...Child} children */
export const line = (...children) => html("div", { class: "line" }, children);
/** @param {string} words @param {string} key @param {Attributes} attributes */
export const keyed = (words, key, attributes) => html("button", { ...attributes, class: `keyed ${attributes.class ?? ""}` }, words, html("kbd", {}, key));
export const classOptions = (classes = draft.classes) => classes.filter((entry) => !entry.unclassified).map(({ name }) => option(name, name));
/** @param {DraftClass} entry */
export const isOnMap = (entry) => (draft.taught ? entry.points > 0 || entry.fixed : entry.pieces.length > 0);
// Suggestions for clusters that a taught map does not use would only be in the way.
export const usefulClasses = () => draft.classes.filter((entry) => !entry.unclassified && (isOnMap(entry) || entry.used || !entry.suggested));

/**
 * Listeners that show a class or a piece on the map while the pointer rests on its element.
 * @param {Lit} lit
 */
export function lights(lit) {
  let timer = 0;
  /** @param {Lit | null} value */
  const set = (value) => {
    state.lit = value;
    drawSoon();
  };
  return {
    /** @param {PointerEvent & { currentTarget: Element }} event */
    pointerenter: ({ pointerType, currentTarget }) => {
      if (pointerType === "mouse") timer = setTimeout(() => currentTarget.isConnected && set(lit), 180);
    },
    pointerleave: () => {
      clearTimeout(timer);
      set(null);
    },
  };
}

/** @param {DraftClass} entry @param {RowOptions} options */
export function classRow(entry, { place, current, click, figure = "", light = false, editor = false }) {
  const look = `title ${entry.suggested ? "guess" : ""} ${entry.code ? "" : "removed"}`;
  return html("li", { class: `entry ${current ? "current" : ""}` },
    html("button", { class: "pick", id: `class-${draft.classes.indexOf(entry)}`, "aria-current": current, click, ...(light && !current ? lights({ name: entry.name }) : {}) },
      place !== undefined && html("kbd", {}, place < NUMBER_KEYS ? place + 1 : ""),
      swatch(entry.colour), html("span", { class: look }, entry.name), html("span", { class: "figure", "data-name": light ? entry.name : undefined }, figure)),
    editor);
}

/**
 * A field for a new class. `then` gets its name as the server spells it.
 * @param {(name: string) => unknown} then
 */
export function classAdder(then) {
  /** @param {Event} event */
  async function submit(event) {
    event.preventDefault();
    const field = byId("new-class", HTMLInputElement);
    const typed = field.value;
    field.value = "";
    field.blur();
    if (typed.trim() && (await edit("add_class", { name: typed }))) then(spelt(typed));
  }
  return html("form", { class: "line adding", submit },
    html("input", { id: "new-class", placeholder: "New class", "aria-label": "New class", maxlength: 120, autocomplete: "off" }),
    html("button", {}, "Add"));
}
