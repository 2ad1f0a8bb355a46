// Connects the map to mouse, touch, keyboard and the choices above it.
import { camera, drawSoon, lookAt, pan, setSwipe, showWholeMap, swipe, toGrid, toScreen, zoom } from "common/camera.js";
import { byId, html, option, show, swatch } from "common/dom.js";
import { shortened } from "common/format.js";
import { startViewer, zoomByWheel } from "common/gestures.js";
import { clamp } from "common/numbers.js";
import { classOf } from "report/classes.js";
import { pictures, summary } from "report/data.js";
import { clearKey, clearLabel } from "report/layers.js";
import { pictureLabel } from "report/periods.js";
import { mapViews } from "report/pictures.js";
import { currentMap, state, update, watch } from "report/state.js";
import { clusterAt, valueAt } from "report/viewer.js";
/** @import { Box, Point } from "common/types.js" */
/** @import { Picture } from "report/types.js" */

/** @type {Record<string, Point>} */
export const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
/** @type {NodeListOf<HTMLSelectElement>} */
const mapSelects = document.querySelectorAll(".map-choice");
const SIDES = /** @type {const} */ (["left", "right"]);
let chosenBefore = 0;

/** @param {number} cluster */
export function choose(cluster) {
  update({ chosen: classOf(cluster) === classOf(state.chosen) ? 0 : cluster });
}

/**
 * With enough decimals to tell pixels apart.
 * @param {...number} place
 */
export function coordinates(...place) {
  const [a, , , d] = summary.grid.transform;
  return place.map((number) => number.toFixed(clamp(Math.ceil(-Math.log10(Math.hypot(a, d))), 0, 8))).join(", ");
}

/** @param {Point | null} point */
function readOut(point) {
  const entry = point && classOf(clusterAt(point));
  if (!entry) return show("readout");
  const [[x, y], [a, b, c, d, e, f]] = [toGrid(...point), summary.grid.transform];
  const dates = showsClearDates() ? ` · ${clearLabel(clearDatesAt(x, y))}` : "";
  show("readout", swatch(entry.colour), ` ${entry.name}${dates} · ${coordinates(a * x + b * y + c, d * x + e * y + f)}`);
}

const showsClearDates = () => state.left === "clear" || state.right === "clear";
/** @param {number} x @param {number} y */
const clearDatesAt = (x, y) => valueAt(mapViews[state.map], "clear", x, y);

/**
 * Puts a layer left of the swipe, and brings the map into sight.
 * @param {string} layer
 * @param {number} share
 */
export function showOnMap(layer, share = 0.5) {
  update({ left: layer });
  byId("left-layer", HTMLSelectElement).value = layer;
  setSwipe(share);
  byId("viewer").scrollIntoView({ block: "center" });
}

/**
 * A double click zooms, and takes back what its first click chose.
 * @param {Point} point
 * @param {number} count
 */
function clickMap(point, count) {
  if (count === 2) {
    update({ chosen: chosenBefore });
    zoom(2, point);
  } else if (count < 2) {
    chosenBefore = state.chosen;
    choose(clusterAt(point));
  }
}

/**
 * The wheel scrolls the page until the map is zoomed in.
 * @param {WheelEvent} event
 */
const turnWheel = (event) => (event.ctrlKey || event.metaKey || byId("map").classList.contains("zoomed")) && zoomByWheel(event);

/** @param {HTMLElement} canvas */
function listenToKeys(canvas) {
  const middle = () => toScreen(camera.x, camera.y);
  /** @type {Record<string, () => void>} */
  const actions = {
    "+": () => zoom(2),
    "=": () => zoom(2),
    "-": () => zoom(0.5),
    0: showWholeMap,
    Enter: () => choose(clusterAt(middle())),
  };
  for (const [key, [right, down]] of Object.entries(ARROWS)) actions[key] = () => pan(40 * right, 40 * down);
  canvas.addEventListener("keydown", (event) => {
    if (!(event.key in actions) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[event.key]();
    readOut(middle());
  });
}

/** @param {Box} a @param {Box} b */
const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];

function layerChoices() {
  /** @type {[string, string][]} */
  const others = summary.maps.flatMap((map, index) =>
    index !== state.map && overlap(map.box, currentMap().box) ? [[`landcover ${index}`, `Land cover of ${shortened(map.name, 30)}`]] : []);
  /** @param {...Picture["kind"]} kinds @returns {[string, string][]} */
  const ofKind = (...kinds) => pictures.composites.filter(({ kind }) => kinds.includes(kind)).map((composite) => [composite.key, pictureLabel(composite)]);
  /** @type {[string, string][]} */
  const clear = mapViews[state.map][0].clear ? [["clear", "Clear dates"]] : [];
  return new Map([
    ...ofKind("image", "layer"),
    ["landcover", "Land cover"],
    ["clusters", "Before generalization"],
    ["out_of_range", "Out-of-range pixels"],
    ...clear,
    ...others,
    ...ofKind("period"),
  ]);
}

function showMapChoices() {
  const [choices, [overview, ...extracts]] = [layerChoices(), mapViews[state.map]];
  const usual = { left: pictures.composites[0].key, right: "landcover" };
  for (const side of SIDES) {
    if (!choices.has(state[side])) update({ [side]: usual[side] });
    show(`${side}-layer`, [...choices].map((choice) => option(...choice)));
    byId(`${side}-layer`, HTMLSelectElement).value = state[side];
  }
  for (const select of mapSelects) select.value = String(state.map);
  byId("empty-map").hidden = currentMap().pixels > 0;
  byId("extracts").hidden = !extracts.length;
  show("extracts", extracts.map(({ box }, index) => html("button", { click: () => lookAt(box) }, `Extract ${index + 1}`)));
  const finer = extracts.length ? "the framed extracts are" : "landcover.tif is";
  show("resolution",
    overview.step > 1 ? `This overview is at 1/${overview.step} of the resolution; ${finer} at the full one. ` : "",
    pictures.period_step > 1 ? `The periods' images are ${pictures.period_step} times as coarse as the other layers.` : "");
  const stillThere = !camera.box && overlap([camera.y, camera.x, camera.y, camera.x], currentMap().box);
  if (!stillThere) showWholeMap();
}

export function startMap() {
  startViewer({ hover: readOut, click: clickMap, wheel: turnWheel });
  listenToKeys(byId("map"));
  for (const select of mapSelects) {
    select.append(...summary.maps.map((map, index) => option(index, `Map: ${shortened(map.name, 40)}`)));
    select.hidden = summary.maps.length < 2;
    select.onchange = () => update({ map: Number(select.value) });
  }
  const hiddenAt = { left: 0, right: 1 };
  for (const side of SIDES) {
    const select = byId(`${side}-layer`, HTMLSelectElement);
    select.onchange = () => {
      update({ [side]: select.value });
      if (swipe === hiddenAt[side]) setSwipe(0.5);
    };
  }
  camera.box = currentMap().box;
  setSwipe(0);
  watch(["map"], showMapChoices);
  watch(["map", "left", "right"], () => show("layer-key", showsClearDates() ? clearKey() : []));
  watch(["map", "left", "right", "classes", "chosen", "marked"], drawSoon);
}
