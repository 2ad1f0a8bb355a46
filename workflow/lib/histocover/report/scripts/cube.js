// The histogram in 3D. plotly is slow to start and to draw, so it works only while the cube is seen.
import { byId, html, show } from "common/dom.js";
import { counted, figures } from "common/format.js";
import { clamp, extent } from "common/numbers.js";
import { present } from "common/present.js";
import { lookOf } from "report/classes.js";
import { cube, summary, taught } from "report/data.js";
import { ARROWS } from "report/map_controls.js";
import { axisLabel, levelEdges } from "report/planes.js";
/** @import { Cell, ClusterColour, PlotlyElement } from "report/types.js" */

let cubeIsSeen = false;
/** @type {(() => unknown) | null} */
let cubeToDraw = null;

/** @returns {PlotlyElement} */
const cubeElement = () => byId("cube");

/**
 * plotly reads a few HTML tags in its labels.
 * @param {string} text
 */
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** @param {number} axis */
function cubeAxis(axis) {
  const [edges, count] = [levelEdges(axis), cube.levels[axis]];
  const levels = [...new Set([0.15, 0.38, 0.62, 0.85].map((share) => Math.ceil(share * count)))];
  return {
    title: { text: plain(axisLabel(axis)) },
    range: [0, count + 1],
    tickvals: levels,
    ticktext: levels.map((level) => figures((edges[level - 1] + edges[level]) / 2)),
    gridcolor: "#dcdfda",
    zeroline: false,
    showspikes: false,
  };
}

/** @param {number} turn @param {number} tilt @param {number} distance */
const eyeAt = (turn, tilt, distance) =>
  ({ x: distance * Math.cos(turn) * Math.cos(tilt), y: distance * Math.sin(turn) * Math.cos(tilt), z: distance * Math.sin(tilt) });

/** @param {Cell[]} cells @param {ClusterColour} colourOf */
function drawCube(cells, colourOf) {
  const most = extent(cube.cells.pixels)[1];
  const names = new Map(summary.clusters.map(({ cluster }) => [cluster, taught ? `Cluster ${cluster}` : `${plain(lookOf(cluster).name)}<br>cluster ${cluster}`]));
  const [x, y, z] = [0, 1, 2].map((axis) => cells.map((cell) => cell.levels[axis]));
  const trace = {
    type: "scatter3d", mode: "markers", x, y, z,
    hoverinfo: "text",
    text: cells.map((cell) => `${names.get(cell.cluster) ?? "No cluster"}, ${counted(cell.pixels, "pixel")}`),
    marker: { color: cells.map((cell) => colourOf(cell.cluster)), size: cells.map((cell) => 2 + 13 * Math.sqrt(cell.pixels / most)), opacity: 1, line: { width: 0 } },
  };
  const camera = cubeElement().layout?.scene.camera ?? { eye: eyeAt(2.75, 0.3, byId("cube").clientWidth < 500 ? 2.4 : 1.95), center: { x: 0, y: 0, z: -0.15 } };
  const scene = { xaxis: cubeAxis(0), yaxis: cubeAxis(1), zaxis: cubeAxis(2), aspectmode: "cube", camera };
  const font = { family: getComputedStyle(document.body).fontFamily, size: 11, color: "#59676a" };
  const hoverlabel = { bgcolor: "#fff", font: { ...font, color: "#1e2a2c" } };
  const layout = { scene, font, hoverlabel, margin: { l: 0, r: 0, t: 0, b: 0 }, uirevision: "kept" };
  return present(window.Plotly).react("cube", [trace], layout, { displayModeBar: false, responsive: true, scrollZoom: false });
}

/** @param {KeyboardEvent} event */
function turnCube(event) {
  if (!(event.key in ARROWS)) return;
  event.preventDefault();
  const [right, down] = ARROWS[event.key];
  const { x, y, z } = present(cubeElement().layout).scene.camera.eye;
  const tilt = clamp(Math.atan2(z, Math.hypot(x, y)) + 0.2 * down, -1.4, 1.4);
  present(window.Plotly).relayout("cube", { "scene.camera.eye": eyeAt(Math.atan2(y, x) - 0.2 * right, tilt, Math.hypot(x, y, z)) });
}

/** @param {Cell[]} cells @param {ClusterColour} colourOf */
export function redrawCube(cells, colourOf) {
  cubeToDraw = () => drawCube(cells, colourOf);
  requestAnimationFrame(catchUpCube);
}

function catchUpCube() {
  if (!cubeIsSeen || !cubeToDraw) return;
  if (!window.Plotly) {
    if (!html("canvas").getContext("webgl")) {
      byId("cube").hidden = true;
      return show("cube-hint", "This browser has no WebGL, which the turnable cube needs.");
    }
    const { nonce, textContent } = byId("plotly-source");
    document.head.append(Object.assign(html("script", {}, textContent), { nonce }));
    byId("cube").onkeydown = turnCube;
  }
  cubeToDraw();
  cubeToDraw = null;
}

export function startCube() {
  const observer = new IntersectionObserver((entries) => {
    cubeIsSeen = entries[entries.length - 1].isIntersecting;
    catchUpCube();
  });
  observer.observe(byId("cube"));
}
