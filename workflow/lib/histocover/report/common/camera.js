// What the map's canvas looks at. Places are in pixels of the grid.
import { byId, contextOf } from "common/dom.js";
import { clamp } from "common/numbers.js";
import { drawScale } from "common/scale.js";
/** @import { Box, Point, Rectangle, Sampled, Subject } from "common/types.js" */

export const BEYOND_MAP = "#e7e6e0";
/** @type {{ x: number, y: number, scale: number, box: Box | null }} */
export const camera = { x: 0, y: 0, scale: 1, box: null };
const MOST_SCALE = 48;
export let swipe = 0.5;
let drawPending = false;
/** @type {Subject} */
let subject;

/**
 * A page calls this before it moves the camera.
 * @param {Subject} pageSubject
 */
export function startCamera(pageSubject) {
  subject = pageSubject;
}

/** @returns {[width: number, height: number]} */
export const viewerSize = () => [byId("map").clientWidth || 1, byId("map").clientHeight || 1];

/** @param {Box} box */
function scaleToFit([top, left, bottom, right]) {
  const [width, height] = viewerSize();
  return Math.min(width / (right - left), height / (bottom - top));
}

/** @param {number} x @param {number} y @returns {Point} */
export function toScreen(x, y) {
  const [width, height] = viewerSize();
  return [(x - camera.x) * camera.scale + width / 2, (y - camera.y) * camera.scale + height / 2];
}

/** @param {number} x @param {number} y @returns {Point} */
export function toGrid(x, y) {
  const [width, height] = viewerSize();
  return [(x - width / 2) / camera.scale + camera.x, (y - height / 2) / camera.scale + camera.y];
}

/**
 * `scale` is in screen pixels to a pixel of the grid.
 * `box` is remembered until the reader moves, so that it stays in view when the window changes.
 * @param {number} x
 * @param {number} y
 * @param {number} scale
 * @param {Box | null} box
 */
export function moveTo(x, y, scale, box = null) {
  const [top, left, bottom, right] = subject.currentMap().box;
  Object.assign(camera, { x: clamp(x, left, right), y: clamp(y, top, bottom), scale, box });
  byId("map").classList.toggle("zoomed", scale > scaleToFit(subject.currentMap().box) * 1.01);
  drawSoon();
}

/** @param {Box} box */
export function lookAt(box) {
  moveTo((box[1] + box[3]) / 2, (box[0] + box[2]) / 2, scaleToFit(box), box);
}

/**
 * The point `at` of the screen stays where it is.
 * @param {number} factor
 * @param {Point} at
 */
export function zoom(factor, at = toScreen(camera.x, camera.y)) {
  const least = scaleToFit(subject.currentMap().box);
  const scale = Math.min(camera.scale * factor, Math.max(MOST_SCALE, least));
  if (scale <= least) return showWholeMap();
  const [[x, y], kept] = [toGrid(...at), camera.scale / scale];
  moveTo(x + (camera.x - x) * kept, y + (camera.y - y) * kept, scale);
}

/**
 * By so many screen pixels.
 * @param {number} right
 * @param {number} down
 */
export const pan = (right, down) => moveTo(camera.x + right / camera.scale, camera.y + down / camera.scale, camera.scale);
export const showWholeMap = () => lookAt(subject.currentMap().box);

/** @param {Sampled} view @param {number} x @param {number} y */
export const holds = ({ box }, x, y) => y >= box[0] && x >= box[1] && y < box[2] && x < box[3];
/** @param {Sampled} view @param {number} x @param {number} y */
export const indexAt = ({ box, step, shape }, x, y) => Math.floor((y - box[0]) / step) * shape[1] + Math.floor((x - box[1]) / step);
/** @param {Sampled} view @returns {Rectangle} */
export const screenPlace = ({ box, step, shape }) => [...toScreen(box[1], box[0]), shape[1] * step * camera.scale, shape[0] * step * camera.scale];

function drawNow() {
  drawPending = false;
  const canvas = byId("map", HTMLCanvasElement);
  [canvas.width, canvas.height] = viewerSize().map((side) => Math.round(side * devicePixelRatio));
  const context = contextOf(canvas);
  context.scale(devicePixelRatio, devicePixelRatio);
  subject.drawMap(context);
  drawScale(subject.currentMap(), subject.grid, camera.scale);
}

export function drawSoon() {
  if (!drawPending) requestAnimationFrame(drawNow);
  drawPending = true;
}

/**
 * From 0 at the left edge to 1 at the right.
 * @param {number} share
 */
export function setSwipe(share) {
  swipe = clamp(share, 0, 1);
  byId("swipe").style.left = `${swipe * 100}%`;
  byId("swipe").setAttribute("aria-valuenow", String(Math.round(swipe * 100)));
  drawSoon();
}
