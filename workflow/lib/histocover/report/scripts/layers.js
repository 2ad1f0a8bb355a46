// Paints each layer of a view (an overview or extract) on a canvas.
import { contextOf, filled, html, swatch } from "common/dom.js";
import { counted } from "common/format.js";
import { clamp, extent, sum } from "common/numbers.js";
import { canvasOf, rgba } from "common/pixels.js";
import { present } from "common/present.js";
import { classOf } from "report/classes.js";
import { pictures } from "report/data.js";
import { mapViews } from "report/pictures.js";
import { state } from "report/state.js";
/** @import { LegendClass, View } from "report/types.js" */

const OUT_OF_RANGE_COLOUR = "#ff2fa0";
// From few clear dates to many.
const CLEAR_COLOURS = ["#7a1f3d", "#c4532f", "#e8a33d", "#e9e2a0", "#8cc5a5", "#3a8f9b", "#1d4f7a"];

/**
 * The image without its nodata, in grey if there are colours to lay on top.
 * @param {ImageBitmap} image
 * @param {View} view
 * @param {(index: number) => number} [colourAt]
 */
function over(image, view, colourAt) {
  const canvas = canvasOf(view, (at) => (view.observed[at] ? 0xffffffff : 0));
  const context = contextOf(canvas);
  context.globalCompositeOperation = "source-atop";
  if (colourAt) context.filter = "grayscale(1)";
  // The images of periods may have fewer pixels than the view.
  const step = image.width < canvas.width || image.height < canvas.height ? pictures.period_step : 1;
  context.drawImage(image, 0, 0, image.width * step, image.height * step);
  context.filter = "none";
  if (colourAt) context.drawImage(canvasOf(view, colourAt), 0, 0);
  return canvas;
}

/**
 * With `chosen`, that class is shown alone.
 * @param {View} view
 * @param {string} layer
 * @param {LegendClass} [chosen]
 */
export function paint(view, layer, chosen) {
  if (layer in view.images) return over(view.images[layer], view);
  if (layer === "clear") {
    const [fewest, most] = clearRange();
    /** @param {number} count */
    const shade = (count) => CLEAR_COLOURS[Math.round(clamp((count - fewest) / (most - fewest || 1), 0, 1) * (CLEAR_COLOURS.length - 1))];
    const colours = Uint32Array.from({ length: 256 }, (_, count) => count && rgba(shade(count)));
    const counts = present(view.clear);
    return canvasOf(view, (at) => colours[counts[at]]);
  }
  const [backdrop, veil] = [view.images[pictures.composites[0].key], rgba("#141b1ca6")];
  if (layer === "out_of_range") {
    const mark = rgba(OUT_OF_RANGE_COLOUR);
    return over(backdrop, view, (at) => ((view.outOfRange[at >> 3] << (at & 7)) & 128 ? mark : veil));
  }
  // A dark class would be lost on a dark veil, and a pale one on a pale veil.
  const colours = new Uint32Array(512).fill(chosen && isDark(chosen.colour) ? rgba("#ffffffb8") : veil, 1);
  for (const entry of chosen ? [chosen] : state.classes) {
    for (const cluster of entry.clusters) colours[cluster] = rgba(entry.colour);
  }
  const codes = layer === "clusters" ? view.clusters : view.landcover;
  return chosen ? over(backdrop, view, (at) => colours[codes[at]]) : canvasOf(view, (at) => colours[codes[at]]);
}

function clearRange() {
  const counts = [...new Set(mapViews[state.map][0].clear)].filter(Boolean);
  return counts.length ? extent(counts) : [0, 0];
}

/**
 * Counts are stored as bytes.
 * @param {number} count
 */
export const clearLabel = (count) => `${counted(count, "clear date")}${count === 255 ? " or more" : ""}`;

export function clearKey() {
  const [fewest, most] = clearRange();
  const shades = most > fewest ? [fewest, html("span", {}, CLEAR_COLOURS.map(swatch))] : [swatch(CLEAR_COLOURS[0])];
  return html("p", { class: "key" }, shades, clearLabel(most));
}

/** @param {string} colour */
const isDark = (colour) => sum([0.3, 0.59, 0.11].map((weight, at) => weight * parseInt(colour.slice(1 + 2 * at, 3 + 2 * at), 16))) < 140;

/** @param {View} view @param {string} layer */
export function layerCanvas(view, layer) {
  const edited = layer === "landcover" || layer === "clusters";
  const [classes, chosen] = edited ? [state.classes, classOf(state.chosen)] : [];
  const kept = view.painted.get(layer);
  if (kept && kept.classes === classes && kept.chosen === chosen) return kept.canvas;
  const canvas = paint(view, layer, chosen);
  view.painted.set(layer, { classes, chosen, canvas });
  return canvas;
}

/**
 * A layer of a map's overview, as a figure.
 * @param {string} layer
 * @param {string} label
 * @param {number} map
 */
export function picture(layer, label, map = state.map) {
  const [overview] = mapViews[map];
  const look = Math.max(...overview.shape) < 200 ? "picture coarse" : "picture";
  return filled(paint(overview, layer), { class: look, role: "img", "aria-label": label }, []);
}
