// How the modules that hold data reach those that draw it, without importing them. main.js connects the two.
/** @import { PageEvent } from "workbench/types.js" */

/** @type {Map<PageEvent, (() => void)[]>} */
const listeners = new Map();

/** @param {PageEvent} event @param {() => void} listener */
export function on(event, listener) {
  listeners.set(event, [...(listeners.get(event) ?? []), listener]);
}

/** @param {PageEvent} event */
export function emit(event) {
  for (const listener of listeners.get(event) ?? []) listener();
}
