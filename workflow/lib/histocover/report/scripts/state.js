// What the reader has chosen. Each part of the page redraws when a key that it watches changes.
import { pictures, runClasses, summary } from "report/data.js";
/** @import { State } from "report/types.js" */

export const runLegend = [...runClasses.values()].map((entry) => ({ ...entry, code: entry.code === Math.min(...entry.clusters) ? null : entry.code }));
/** @type {State} */
export const state = {
  map: Math.max(summary.maps.findIndex((map) => map.pixels > 0), 0),
  left: pictures.composites[0].key,
  right: "landcover",
  legend: runLegend,
  classes: runLegend,
  broad: false,
  chosen: 0,
  marked: null,
};
/** @type {{ keys: (keyof State)[], redraw: () => void }[]} */
const watchers = [];

/**
 * Draws now, and again whenever one of the keys changes.
 * @param {(keyof State)[]} keys
 * @param {() => void} redraw
 */
export function watch(keys, redraw) {
  watchers.push({ keys, redraw });
  redraw();
}

/** @param {Partial<State>} changes */
export function update(changes) {
  const due = watchers.filter(({ keys }) => keys.some((key) => key in changes && state[key] !== changes[key]));
  Object.assign(state, changes);
  for (const { redraw } of due) redraw();
}

export const currentMap = () => summary.maps[state.map];
export const inCurrentMap = () => (summary.maps.length > 1 ? `map ${currentMap().name}` : "the map");
