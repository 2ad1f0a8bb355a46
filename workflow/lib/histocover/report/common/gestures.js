// Moves the camera and the swipe by mouse, touch and the viewer's buttons.
import { camera, drawSoon, lookAt, pan, setSwipe, showWholeMap, swipe, viewerSize, zoom } from "common/camera.js";
import { byId } from "common/dom.js";
import { clamp } from "common/numbers.js";
/** @import { Gestures, Point } from "common/types.js" */

const CLICK_SLACK = 5;

/** @param {MouseEvent} event @returns {Point} */
export function pointOf(event) {
  const { left, top } = byId("map").getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

/** @param {Point} one @param {Point} other */
export const apart = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]);

/**
 * A drag pans, a pinch zooms, and neither is a click.
 * @param {HTMLElement} canvas
 * @param {Gestures["hover"]} hover
 * @param {Gestures["click"]} click
 */
function listenToPointers(canvas, hover, click) {
  /** @type {Map<number, Point>} */
  const held = new Map();
  let travelled = 0;
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    travelled = held.size ? Infinity : 0;
    if (event.button === 0) held.set(event.pointerId, pointOf(event));
  });
  canvas.addEventListener("pointermove", (event) => {
    const [before, now] = [held.get(event.pointerId), pointOf(event)];
    if (!before) return hover(now);
    const other = [...held.values()].find((point) => point !== before);
    held.set(event.pointerId, now);
    travelled += apart(now, before);
    if (other) zoom((apart(now, other) || 1) / (apart(before, other) || 1), other);
    else if (travelled > CLICK_SLACK) pan(before[0] - now[0], before[1] - now[1]);
  });
  for (const type of /** @type {const} */ (["pointerup", "pointercancel"])) canvas.addEventListener(type, (event) => held.delete(event.pointerId));
  canvas.addEventListener("pointerleave", () => hover(null));
  canvas.addEventListener("click", (event) => travelled <= CLICK_SLACK && click(pointOf(event), event.detail));
}

/** @param {WheelEvent} event */
export function zoomByWheel(event) {
  event.preventDefault();
  const pixels = event.deltaMode ? 30 * event.deltaY : event.deltaY;
  zoom(Math.exp(-clamp(pixels, -60, 60) / 170), pointOf(event));
}

/** @param {HTMLElement} handle */
function listenToSwipe(handle) {
  handle.addEventListener("pointerdown", (event) => handle.setPointerCapture(event.pointerId));
  handle.addEventListener("pointermove", (event) => {
    if (handle.hasPointerCapture(event.pointerId)) setSwipe(pointOf(event)[0] / viewerSize()[0]);
  });
  handle.addEventListener("keydown", (event) => {
    const shift = { ArrowLeft: -0.05, ArrowRight: 0.05, Home: -1, End: 1 }[event.key];
    if (!shift) return;
    event.preventDefault();
    event.stopPropagation();
    setSwipe(swipe + shift);
  });
}

/** @param {Gestures} gestures */
export function startViewer({ hover, click, wheel = zoomByWheel }) {
  listenToPointers(byId("map"), hover, click);
  listenToSwipe(byId("swipe"));
  byId("map").addEventListener("wheel", wheel, { passive: false });
  byId("zoom-in").onclick = () => zoom(2);
  byId("zoom-out").onclick = () => zoom(0.5);
  byId("zoom-all").onclick = showWholeMap;
  new ResizeObserver(() => (camera.box ? lookAt(camera.box) : drawSoon())).observe(byId("viewer"));
}
