// Mouse and touch on the map. What a click does is up to the open tab.
import { camera, drawSoon, moveTo, setSwipe, swipe, toGrid } from "common/camera.js";
import { byId, show, swatch } from "common/dom.js";
import { pointOf, startViewer } from "common/gestures.js";
import { classNamed, isBlind } from "workbench/draft.js";
import { inspect } from "workbench/inspector.js";
import { ask } from "workbench/server.js";
import { currentMap, state, toast } from "workbench/state.js";
import { classAt } from "workbench/views.js";
/** @import { Point } from "common/types.js" */
/** @import { Pixel, Tab } from "workbench/types.js" */

export const CLOSE_SCALE = 7;
/** @type {Point | null} */
export let pointerPlace = null;

/** @param {Point} place */
export const pixelAt = ([x, y]) => ({ row: Math.floor(y), column: Math.floor(x) });

/**
 * The place that the server suggests. Without one, the analyst is told why.
 * @param {{ name?: string, skipped: number[][] }} wish
 * @param {string} whyNone
 */
export async function suggestedPixel(wish, whyNone) {
  try {
    const { place } = await ask("next", { map: currentMap().name, ...wish });
    if (place) return { row: place[0], column: place[1] };
    toast(whyNone);
  } catch (error) {
    toast(error instanceof Error ? error.message : whyNone);
  }
  return null;
}

/**
 * Brings a pixel to the middle, close enough to judge it, with the image beneath it.
 * @param {Pixel} pixel
 */
export function goTo({ row, column }) {
  moveTo(column + 0.5, row + 0.5, Math.max(camera.scale, CLOSE_SCALE));
  if (swipe < 0.7) setSwipe(0.7);
}

/** @param {Point | null} point */
function hover(point) {
  pointerPlace = point && toGrid(...point);
  const entry = pointerPlace && !isBlind() && classAt(...pointerPlace);
  show("readout", entry ? [swatch(classNamed(entry.name)?.colour ?? entry.colour), ` ${entry.name}`] : []);
  if (state.corners.length) drawSoon();
}

/** @param {() => Tab} currentTab */
export function listenToMap(currentTab) {
  startViewer({ hover, click: (point, count) => currentTab()[count === 2 ? "doubleClick" : "click"](toGrid(...point)) });
  byId("map").addEventListener("contextmenu", (event) => {
    event.preventDefault();
    if (!isBlind()) inspect(pixelAt(toGrid(...pointOf(event))));
  });
}
