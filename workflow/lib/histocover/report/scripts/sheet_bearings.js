// What places the printed map on Earth: coordinates along its frame, and a north arrow. Lengths are in mm.
import { roundStep } from "common/charts.js";
import { summary } from "report/data.js";
import { currentMap } from "report/state.js";
/** @import { Pen, TextStyle } from "report/types.js" */

const [LEAST_SPACING, TICK, ARROW] = [26, 1.2, 3.4];

/** @param {number} degrees @param {string} signs The letters for positive and negative. @param {number} decimals */
const angle = (degrees, signs, decimals) => `${Math.abs(degrees).toFixed(decimals)}° ${signs[degrees < 0 ? 1 : 0]}`;

export function centreInWords() {
  const { centre } = currentMap();
  return centre && `Centre: ${angle(centre[1], "NS", 4)}, ${angle(centre[0], "EW", 4)}.`;
}

/**
 * Round coordinates along a side: how far along it each is, and its label.
 * @param {number} first
 * @param {number} last
 * @param {number} length
 * @param {string} signs
 * @returns {[number, string][]}
 */
function marks(first, last, length, signs) {
  const step = roundStep((Math.abs(last - first) * LEAST_SPACING) / length);
  const [from, to] = [Math.ceil(Math.min(first, last) / step), Math.floor(Math.max(first, last) / step)];
  const decimals = Math.max(Math.ceil(-Math.log10(step) - 1e-9), 0);
  return Array.from({ length: to - from + 1 }, (_, at) => {
    const value = (from + at) * step;
    const label = summary.grid.crs?.startsWith("GEO") ? angle(value - 360 * Math.round(value / 360), signs, decimals) : value.toFixed(decimals).replace("-", "−");
    return [(length * (value - first)) / (last - first), label];
  });
}

/**
 * Above the map and to its left. A rotated grid has none, since its edges follow no coordinate.
 * @param {Pen} pen
 * @param {number[]} place
 * @param {string} ink
 */
export function drawCoordinates(pen, [x, y, width, height], ink) {
  const { box: [top, left, bottom, right], transform: [a, b, c, d, e, f] } = currentMap();
  if (!summary.grid.crs || b || d) return;
  /** @type {TextStyle} */
  const style = { size: 2.3, align: "center" };
  for (const [along, label] of marks(c, c + a * (right - left), width, "EW")) {
    pen.box([x + along - 0.1, y - TICK, 0.2, TICK], ink);
    pen.write([label], x + along, y - TICK - 2.7, style);
  }
  for (const [along, label] of marks(f, f + e * (bottom - top), height, "NS")) {
    pen.box([x - TICK, y + along - 0.1, TICK, 0.2], ink);
    pen.turned([x - TICK, y + along], -Math.PI / 2, () => pen.write([label], 0, -2.7, style));
  }
}

/**
 * It points to true north at the map's centre.
 * @param {Pen} pen
 * @param {number[]} middle
 * @param {number[]} pixelSize A pixel's width and height on the ground.
 * @param {string} ink
 */
export function drawNorthArrow(pen, [x, y], [across, down], ink) {
  const { north } = currentMap();
  if (!north) return;
  const outline = [[0, -ARROW], [0.5 * ARROW, ARROW], [0, 0.5 * ARROW], [-0.5 * ARROW, ARROW]];
  pen.turned([x, y], Math.atan2(north[0] * across, -north[1] * down), () => pen.polygon(outline, ink));
  pen.write(["N"], x - ARROW - 1.5, y - 1.5, { size: 3.2, weight: 600, align: "center" });
}
