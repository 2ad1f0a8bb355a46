// Flat views of the histogram: the plane of two axes, or the bars of one.
import { chart, widthOf } from "common/charts.js";
import { svg } from "common/dom.js";
import { shortened } from "common/format.js";
import { clamp, extent, maxBy, sum } from "common/numbers.js";
import { channelRange, cube, summary } from "report/data.js";
import { channelLabel } from "report/units.js";
/** @import { Plot } from "common/types.js" */
/** @import { Cell, ClusterColour, Polygon } from "report/types.js" */

const POLYGON_STEPS = 16;

/** @param {number} axis */
export const levelEdges = (axis) => summary.quantization[cube.axes[axis]].edges;
/** @param {number} axis */
export const axisLabel = (axis) => shortened(channelLabel(cube.axes[axis]), 28);
/** @param {number} axis */
const axisRange = (axis) => channelRange(cube.axes[axis]);

/**
 * For each pair of levels: its pixels, and the cluster that has most of them.
 * @param {Cell[]} cells
 * @param {number} across
 * @param {number} up
 */
function projected(cells, across, up) {
  /** @type {Map<number, { x: number, y: number, pixels: number, votes: Map<number, number> }>} */
  const squares = new Map();
  for (const { levels, pixels, cluster } of cells) {
    const key = levels[across] * 256 + levels[up];
    const square = squares.get(key) ?? { x: levels[across], y: levels[up], pixels: 0, votes: new Map() };
    squares.set(key, square);
    square.pixels += pixels;
    square.votes.set(cluster, (square.votes.get(cluster) ?? 0) + pixels);
  }
  return [...squares.values()].map((square) => ({ ...square, cluster: maxBy([...square.votes], ([, votes]) => votes)[0] }));
}

/** @param {Cell[]} cells @param {ClusterColour} colourOf @param {number} across @param {number} up @param {number} width */
function plane(cells, colourOf, across, up, width) {
  const label = `Cells by ${axisLabel(across)} and ${axisLabel(up)}`;
  const plot = chart({ width, height: Math.min(width, 520), x: axisRange(across), y: axisRange(up), left: 52, bottom: 40, label });
  plot.xAxis(axisLabel(across));
  plot.yAxis(axisLabel(up));
  const [xs, ys, squares] = [levelEdges(across).map(plot.x), levelEdges(up).map(plot.y), projected(cells, across, up)];
  /**
   * Levels differ in width, so it is the pixels per area that show where the clouds are.
   * @param {{ x: number, y: number, pixels: number }} square
   */
  const density = ({ x, y, pixels }) => Math.log(pixels / Math.max((xs[x] - xs[x - 1]) * (ys[y - 1] - ys[y]), 0.1));
  const [thinnest, densest] = extent(squares.map(density));
  /** @type {Map<string, string>} */
  const paths = new Map();
  for (const square of squares) {
    const { x, y, cluster } = square;
    const strength = densest > thinnest ? (density(square) - thinnest) / (densest - thinnest) : 1;
    const look = `${colourOf(cluster)} ${Math.min(0.4 + strength, 1).toFixed(1)}`;
    paths.set(look, `${paths.get(look) ?? ""}M${xs[x - 1]},${ys[y - 1]}H${xs[x]}V${ys[y]}H${xs[x - 1]}Z`);
  }
  plot.addInside(
    [...paths].map(([look, d]) => svg("path", { d, fill: look.split(" ")[0], opacity: look.split(" ")[1], "shape-rendering": "crispEdges" })),
    summary.model.polygons.map((polygon) => polygonOutline(plot, polygon)));
  return plot.element;
}

/**
 * Corners are in true MPS and texture is drawn as its fourth root, which bends the edges.
 * @param {Plot} plot
 * @param {Polygon} polygon
 */
function polygonOutline(plot, { name, corners }) {
  const steps = cube.axes.includes("texture") ? POLYGON_STEPS : 1;
  /** @param {number} value @param {number} axis */
  const drawn = (value, axis) => (cube.axes[axis] === "texture" ? Math.max(value, 0) ** 0.25 : value);
  const points = corners.flatMap((from, at) => {
    const to = corners[(at + 1) % corners.length];
    return Array.from({ length: steps }, (_, step) => from.map((value, axis) => drawn(value + ((to[axis] - value) * step) / steps, axis)));
  });
  const [x, y] = [0, 1].map(axisRange).map(([low, high], axis) => sum(points.map((point) => clamp(point[axis], low, high))) / points.length);
  return svg("g", { class: "polygon" },
    svg("path", { d: `${plot.path(points)}Z`, class: "outline" }),
    plot.text([plot.x(x), plot.y(y)], "middle", shortened(name, 24), { class: "label" }));
}

/** @param {Cell[]} cells @param {ClusterColour} colourOf @param {number} width */
function levelBars(cells, colourOf, width) {
  const [edges, most] = [levelEdges(0), extent(cube.cells.pixels)[1]];
  const plot = chart({ width, height: 320, x: axisRange(0), y: [0, most], left: 56, bottom: 40, label: `Pixels by level of ${axisLabel(0)}` });
  plot.xAxis(axisLabel(0));
  plot.yAxis("pixels");
  plot.addInside(cells.map(({ levels: [level], pixels, cluster }) => {
    const [from, to] = [edges[level - 1], edges[level]];
    return svg("path", { d: plot.path([[from, 0], [from, pixels], [to, pixels], [to, 0]]), fill: colourOf(cluster), stroke: "#fff", "stroke-width": 0.5 });
  }));
  return plot.element;
}

/** @param {Cell[]} cells @param {ClusterColour} colourOf */
export function flatViews(cells, colourOf) {
  const [axes, width] = [cube.axes.length, widthOf("planes")];
  if (axes === 1) return [levelBars(cells, colourOf, width)];
  if (axes === 2) return [plane(cells, colourOf, 0, 1, width)];
  return [[0, 1], [0, 2], [1, 2]].map(([across, up]) => plane(cells, colourOf, across, up, width < 390 ? width : 245));
}
