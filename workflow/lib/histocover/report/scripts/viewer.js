// Draws the map on both sides of the swipe, and tells what lies under a point.
import { BEYOND_MAP, camera, holds, indexAt, screenPlace, swipe, toGrid, toScreen, viewerSize } from "common/camera.js";
import { present } from "common/present.js";
import { layerCanvas } from "report/layers.js";
import { mapViews } from "report/pictures.js";
import { state } from "report/state.js";
/** @import { Box, Point, Rectangle } from "common/types.js" */
/** @import { View } from "report/types.js" */

/**
 * A choice such as "landcover 2" is that layer of another map.
 * @param {string} choice
 */
function viewsOf(choice) {
  const [layer, map = state.map] = choice.split(" ");
  return { layer, views: mapViews[Number(map)] };
}

/** @param {CanvasRenderingContext2D} context @param {string} choice @param {number} from @param {number} to */
function drawSide(context, choice, from, to) {
  const { layer, views } = viewsOf(choice);
  context.save();
  context.beginPath();
  context.rect(from, 0, to - from, viewerSize()[1]);
  context.clip();
  context.imageSmoothingQuality = "high";
  for (const view of views) {
    const place = screenPlace(view);
    context.imageSmoothingEnabled = view.step * camera.scale < (layer in view.images ? 4 : 1);
    context.clearRect(...place);
    context.drawImage(layerCanvas(view, layer), ...place);
    if (view !== views[0]) outlineExtract(context, views.indexOf(view), place);
  }
  context.restore();
}

/** @param {CanvasRenderingContext2D} context @param {number} number @param {Rectangle} place */
function outlineExtract(context, number, [x, y, width, height]) {
  Object.assign(context, { strokeStyle: "#fff", fillStyle: "#fff", lineWidth: 1.5, font: "bold 11px sans-serif" });
  context.strokeRect(x, y, width, height);
  context.fillRect(x, y, 14, 14);
  context.fillStyle = "#1e2a2c";
  context.fillText(String(number), x + 3, y + 11);
}

/** @param {CanvasRenderingContext2D} context */
export function drawMap(context) {
  const [width, height] = viewerSize();
  // The hatching behind the canvas shows only through the map's nodata.
  context.fillStyle = BEYOND_MAP;
  context.fillRect(0, 0, width, height);
  drawSide(context, state.left, 0, swipe * width);
  drawSide(context, state.right, swipe * width, width);
  if (state.marked && state.marked.map === state.map) drawRing(context, state.marked.box);
}

/** @param {CanvasRenderingContext2D} context @param {Box} box */
function drawRing(context, [top, left, bottom, right]) {
  context.beginPath();
  context.arc(...toScreen((left + right) / 2, (top + bottom) / 2), Math.max(11, camera.scale), 0, 2 * Math.PI);
  for (const [strokeStyle, lineWidth] of [["#000a", 5], ["#ffe14d", 2.5]]) Object.assign(context, { strokeStyle, lineWidth }).stroke();
}

/**
 * The cluster under a point of the screen, in the finest view that has it, or 0.
 * @param {Point} point
 */
export function clusterAt(point) {
  const [x, y] = toGrid(...point);
  const sides = [state.right, state.left].map(viewsOf);
  if (point[0] < swipe * viewerSize()[0]) sides.reverse();
  const { layer, views } = sides.find((side) => ["landcover", "clusters"].includes(side.layer)) ?? viewsOf("landcover");
  return valueAt(views, layer === "clusters" ? "clusters" : "landcover", x, y);
}

/** @param {View[]} views @param {"landcover" | "clusters" | "clear"} layer @param {number} x @param {number} y */
export function valueAt(views, layer, x, y) {
  const view = views.findLast((candidate) => holds(candidate, x, y));
  if (!view) return 0;
  return present(view[layer])[indexAt(view, x, y)];
}
