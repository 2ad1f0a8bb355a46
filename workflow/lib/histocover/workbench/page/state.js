// The facts of the run, and what the analyst has chosen in this tab.
import { showWholeMap } from "common/camera.js";
import { show } from "common/dom.js";
import { emit } from "workbench/events.js";
import { ask } from "workbench/server.js";
/** @import { State } from "workbench/types.js" */

export const summary = await ask("facts");
/** @type {State} */
export const state = {
  map: 0, tab: "classes", picture: summary.pictures[0].key, period: summary.periods.length >> 1,
  layer: "preview", opacity: 1, peeking: false,
  chosen: "", alone: false, lit: null, pixel: null, asked: false,
  corners: [], source: "", sampled: 0,
};
let toastTimer = 0;

export const currentMap = () => summary.maps[state.map];
/** @param {string} text */

export function toast(text) {
  show("toast", text);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => show("toast"), 2500 + 40 * text.length);
}

/** @param {Partial<State>} changes */
export function change(changes) {
  Object.assign(state, changes);
  emit("changed");
}

/** @param {number} map */
export function showMap(map) {
  const before = String(currentMap().box);
  change({ map, corners: [], pixel: null, asked: false });
  if (before !== String(currentMap().box)) showWholeMap();
}

/** @param {string} name */
export function showMapNamed(name) {
  const index = summary.maps.findIndex((map) => map.name === name);
  if (index >= 0 && index !== state.map) showMap(index);
}
