// The histogram's section: the slider for P, its table, and the out-of-range pixels.
import { byId, show } from "common/dom.js";
import { counted, percent, whole } from "common/format.js";
import { lookOf } from "report/classes.js";
import { redrawCube, startCube } from "report/cube.js";
import { clusterColours, cube, summary, taught } from "report/data.js";
import { picture } from "report/layers.js";
import { flatViews } from "report/planes.js";
import { currentMap, inCurrentMap, watch } from "report/state.js";
import { table } from "report/tables.js";
/** @import { ClusterColour } from "report/types.js" */

const NO_CLUSTER_COLOUR = summary.model.polygons.length ? "#b4b9b7" : "#ff8fcb";
const allCells = cube.cells.pixels.map((pixels, at) => ({ pixels, cluster: cube.cells.clusters[at], levels: cube.cells.levels.map((axis) => axis[at]) }));
// The slider's stops: the table's rows, and the model's own P if it lies beyond them.
/** @type {{ p: number, cells?: number, lost: number }[]} */
const stops = cube.table.map(({ p, a, h }) => ({ p, cells: h, lost: 1 - a / cube.pixels }));
if (cube.p > stops[stops.length - 1].p) stops.push({ p: cube.p, lost: cube.out_of_range_share });

const slider = byId("p", HTMLInputElement);
const currentStop = () => stops[Number(slider.value)];
const shownCells = ({ p } = currentStop()) => allCells.filter((cell) => cell.pixels >= p);

/** @returns {ClusterColour} */
function cellColours() {
  const byCluster = byId("cell-colours", HTMLSelectElement).value === "cluster";
  const lookup = new Map(summary.clusters.map(({ cluster }) => [cluster, byCluster ? clusterColours[cluster] : lookOf(cluster).colour]));
  return (cluster) => lookup.get(cluster) ?? NO_CLUSTER_COLOUR;
}

function showCells() {
  const { p, cells, lost } = currentStop();
  const effect = `${cells === undefined ? "" : `${counted(cells, "cell")} kept; `}${percent(lost)} of the pixels lost.`;
  show("p-value", whole(p));
  show("p-effect", `${effect} ${p === cube.p ? "This is the model's P." : `To use it, set cluster.p to ${p}.`}`);
  slider.setAttribute("aria-valuetext", String(p));
  byId("p-table").querySelectorAll("tbody tr").forEach((row, at) => {
    row.classList.toggle("current", cube.table[at].p === p);
    row.classList.toggle("used", cube.table[at].p === cube.p);
  });
  show("planes", flatViews(shownCells(), cellColours()));
  redrawCube(shownCells(), cellColours());
}

function showOutOfRange() {
  show("out-of-range", picture("out_of_range", "Out-of-range pixels in pink"));
  show("out-of-range-share", `They are pink, and make up ${percent(currentMap().out_of_range_share)} of ${inCurrentMap()}.`);
}

export function startHistogram() {
  const rows = cube.table.map((row) => [row.p, row.a, row.h, row.delta_h].map((number) => whole(number)));
  show("p-table", table("Pixels and cells by P", ["P", "A(P)", "H(P)", "ΔH(P)"], rows));
  byId("cell-colours").hidden = taught;
  slider.max = String(stops.length - 1);
  slider.value = String(stops.findIndex((stop) => stop.p === cube.p));
  slider.oninput = byId("cell-colours").onchange = showCells;
  watch(["classes"], showCells);
  watch(["map"], showOutOfRange);
  if (document.getElementById("cube")) startCube();
}
