// The size of a pixel on the ground, and the scale bar.
import { roundStep } from "common/charts.js";
import { html, show } from "common/dom.js";
import { exact } from "common/format.js";
/** @import { Grid, MapExtent } from "common/types.js" */

/**
 * The side of a pixel on the ground, where pixels are square.
 * @param {MapExtent} map
 * @param {Grid} grid
 */
export function pixelMetres(map, grid) {
  const { hectares, pixels, transform: [a, b, , d, e] } = map;
  const square = Math.abs(Math.hypot(a, d) / Math.hypot(b, e) - 1) < 0.02;
  if (!(hectares && square && grid.crs?.startsWith("PROJ"))) return null;
  // The grid's own figure is the familiar one, but it may be in feet or far from true scale.
  const [measured, nominal] = [Math.sqrt((hectares * 1e4) / pixels), Math.hypot(a, d)];
  return Math.abs(measured / nominal - 1) < 0.02 ? nominal : measured;
}

/**
 * A pixel's usual width and height on the ground, if the grid has a place on Earth.
 * @param {MapExtent} map
 * @param {Grid} grid
 */
export function groundPixel(map, grid) {
  const { hectares, pixels, box: [top, , bottom], transform: [a, b, , d, e, f] } = map;
  const side = pixelMetres(map, grid);
  if (side) return [side, side];
  if (!hectares) return null;
  const narrowing = grid.crs?.startsWith("GEO") ? Math.cos(((f + (e * (bottom - top)) / 2) * Math.PI) / 180) : 1;
  const [shape, squareMetres] = [(narrowing * Math.hypot(a, d)) / Math.hypot(b, e), (hectares * 1e4) / pixels];
  return [Math.sqrt(squareMetres * shape), Math.sqrt(squareMetres / shape)];
}

/** @param {number} metres */
export const distanceLabel = (metres) => (metres < 1000 ? `${exact(metres)} m` : `${exact(metres / 1000)} km`);

/**
 * `scale` is in screen pixels to a pixel of the grid.
 * @param {MapExtent} map
 * @param {Grid} grid
 * @param {number} scale
 */
export function drawScale(map, grid, scale) {
  const [metres] = groundPixel(map, grid) ?? [];
  if (!metres) return show("scale");
  const length = roundStep((60 * metres) / scale);
  const bar = html("span", { style: `width:${(length / metres) * scale}px` });
  show("scale", pixelMetres(map, grid) ? distanceLabel(length) : `about ${distanceLabel(length)} across`, bar);
}
