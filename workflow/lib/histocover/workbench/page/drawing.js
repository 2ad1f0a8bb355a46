// Drawing the image, the map beside the swipe, and the analyst's marks.
import { BEYOND_MAP, camera, screenPlace, swipe, toScreen, viewerSize } from "common/camera.js";
import { canvasOf, rgba } from "common/pixels.js";
import { present } from "common/present.js";
import { classNamed, correctionsOnMap, draft, isBlind, pointsOnMap } from "workbench/draft.js";
import { pointerPlace } from "workbench/pointer.js";
import { state } from "workbench/state.js";
import { classLayer, imageLayer, litCluster, loadViewsSoon, partLayer } from "workbench/views.js";
/** @import { Point, Sampled } from "common/types.js" */
/** @import { CodesView, Pixel } from "workbench/types.js" */

const LIT_COLOUR = "#ffe14d";
const VEIL = "#10182080"; // Dims the image around what is lit.

/**
 * The canvas is kept for as long as the palette is the same.
 * @param {CodesView} view
 * @param {Uint32Array} palette
 */
function painted(view, palette) {
  const key = palette.join();
  if (view.painted?.palette !== key) view.painted = { palette: key, canvas: canvasOf(view, (at) => palette[view.codes[at]]) };
  return view.painted.canvas;
}

/**
 * Shown alone, a class leaves the image visible around it.
 * @param {CodesView} view
 * @param {string | false} only
 */
function classPalette(view, only) {
  const palette = new Uint32Array(256).fill(only ? 0 : rgba(BEYOND_MAP));
  for (const { code, name, colour } of view.classes) {
    const current = view.layer === "preview" ? classNamed(name)?.colour : null;
    if (!only) palette[code] = rgba(current ?? colour);
    else if (name === only) palette[code] = rgba(LIT_COLOUR);
  }
  return palette;
}

/** @param {string} piece */
function partPalette(piece) {
  const part = piece.replace(/^\d+/, "");
  const size = 16 >> part.length;
  const first = 1 + size * parseInt(`0${part.replaceAll("a", "0").replaceAll("b", "1")}`, 2);
  return new Uint32Array(256).fill(rgba(LIT_COLOUR), first, first + size);
}

/**
 * @template {Sampled} T
 * @param {CanvasRenderingContext2D} context
 * @param {T[]} views
 * @param {(view: T) => CanvasImageSource} imageOf
 * @param {number} smoothBelow
 */
function drawViews(context, views, imageOf, smoothBelow) {
  views.forEach((view, index) => {
    context.save();
    if (views[index + 1]) { // A view may be translucent, so the next one's place is left out.
      context.beginPath();
      context.rect(0, 0, ...viewerSize());
      context.rect(...screenPlace(views[index + 1]));
      context.clip("evenodd");
    }
    context.imageSmoothingEnabled = view.step * camera.scale < smoothBelow;
    context.drawImage(imageOf(view), ...screenPlace(view));
    context.restore();
  });
}

/** @param {CanvasRenderingContext2D} context */
function drawClasses(context) {
  const parts = partLayer.views().filter((view) => view.cluster === litCluster());
  const [[width, height], only] = [viewerSize(), state.lit?.name ?? (state.alone && state.chosen)];
  context.save();
  context.beginPath();
  context.rect(state.lit?.name || parts.length ? 0 : swipe * width, 0, width, height);
  context.clip();
  if (only || parts.length) Object.assign(context, { fillStyle: VEIL }).fill();
  context.globalAlpha = state.opacity;
  if (parts.length) drawViews(context, parts, (view) => painted(view, partPalette(present(state.lit?.piece))), 1);
  else drawViews(context, classLayer.views(), (view) => painted(view, classPalette(view, only)), 1);
  context.restore();
}

/**
 * Light on dark, so that it shows on any ground.
 * @param {CanvasRenderingContext2D} context
 * @param {string} colour
 * @param {number} width
 */
function outline(context, colour = "#fff", width = 1.5) {
  Object.assign(context, { strokeStyle: "#000a", lineWidth: width + 2, lineJoin: "round" }).stroke();
  Object.assign(context, { strokeStyle: colour, lineWidth: width }).stroke();
}

/** @param {CanvasRenderingContext2D} context @param {Point} place @param {number} radius @param {string} colour */
function dot(context, [x, y], radius, colour) {
  context.beginPath();
  context.arc(...toScreen(x, y), radius, 0, 2 * Math.PI);
  outline(context, "#fff", 3);
  Object.assign(context, { fillStyle: colour }).fill();
}

/** @param {CanvasRenderingContext2D} context @param {Point[]} corners */
function trace(context, corners) {
  context.beginPath();
  for (const corner of corners) context.lineTo(...toScreen(...corner));
}

/** @param {CanvasRenderingContext2D} context */
function drawCorrections(context) {
  for (const patch of correctionsOnMap()) {
    for (const ring of patch.rings) {
      trace(context, ring);
      outline(context);
    }
  }
  if (!state.corners.length) return;
  const colour = classNamed(state.chosen)?.colour ?? "#ffffff";
  trace(context, [...state.corners, ...(pointerPlace ? [pointerPlace] : [])]);
  Object.assign(context, { fillStyle: `${colour}66` }).fill();
  outline(context, LIT_COLOUR);
  state.corners.forEach((corner, index) => dot(context, corner, index ? 3 : 5, colour));
}

/**
 * A frame round the pixel, with four ticks that lead the eye to it.
 * @param {CanvasRenderingContext2D} context
 * @param {Pixel} pixel
 */
function drawPixel(context, { row, column }) {
  const [[x, y], half] = [toScreen(column + 0.5, row + 0.5), Math.max(camera.scale / 2, 3) + 1.5];
  context.beginPath();
  context.rect(x - half, y - half, 2 * half, 2 * half);
  for (const [across, down] of [[1, 0], [-1, 0], [0, 1], [0, -1]]) {
    context.moveTo(x + across * (half + 7), y + down * (half + 7));
    context.lineTo(x + across * (half + 20), y + down * (half + 20));
  }
  outline(context, LIT_COLOUR);
}

/** @param {CanvasRenderingContext2D} context */
export function drawMap(context) {
  if (!draft) return;
  drawViews(context, imageLayer.views(), (view) => view.canvas, 3);
  if (!isBlind() && !state.peeking) drawClasses(context);
  if (state.tab === "correct") drawCorrections(context);
  if (state.tab === "teach") {
    for (const { row, column, name } of pointsOnMap()) dot(context, [column + 0.5, row + 0.5], 4.5, present(classNamed(name)).colour);
  }
  if (state.pixel) drawPixel(context, state.pixel);
  loadViewsSoon();
}
