// Each period's image, and each class's curve through the periods.
import { chart, roundStep } from "common/charts.js";
import { byId, html, named, option, show, svg } from "common/dom.js";
import { counted, figures } from "common/format.js";
import { extent, sum } from "common/numbers.js";
import { present } from "common/present.js";
import { classPixels } from "report/classes.js";
import { clusterFacts, pictures, summary } from "report/data.js";
import { picture } from "report/layers.js";
import { showOnMap } from "report/map_controls.js";
import { periodLabel, periods, pictureLabel, spanLabel, timeAxis } from "report/periods.js";
import { currentMap, state, watch } from "report/state.js";
/** @import { LegendClass, Period } from "report/types.js" */

const MOST_CURVES = 24;

/**
 * What a curve can show, as functions of a class's mean in each band.
 * @type {Map<string, (meanOf: (band: string) => number) => number>}
 */
const quantities = new Map(summary.bands.map((band) => [band, (meanOf) => meanOf(band)]));
if (quantities.has("nir") && quantities.has("red") && !quantities.has("ndvi")) {
  quantities.set("NDVI", (meanOf) => (meanOf("nir") - meanOf("red")) / (meanOf("nir") + meanOf("red") || 1));
}
export const usualQuantity = ["NDVI", "ndvi", "evi", "nir"].find((name) => quantities.has(name)) ?? summary.bands[0];

/**
 * A value for each period, or none if the class has no pixels.
 * @param {LegendClass} entry
 * @param {string} quantity
 */
export function seasonalCurve(entry, quantity) {
  const members = entry.clusters.map(clusterFacts).filter(({ deviation }) => summary.bands[0] in deviation);
  const pixels = sum(members.map((member) => member.pixels));
  /** @param {Period} period @returns {(band: string) => number} */
  const meanIn = (period) => (band) => sum(members.map((member) => member.pixels * member.mean[`${band}@${period.name}`])) / pixels;
  return pixels ? periods.map((period) => present(quantities.get(quantity))(meanIn(period))) : [];
}

/**
 * One class's curve, over those of the others in grey.
 * @param {LegendClass} entry
 * @param {string} quantity
 * @param {number} width
 * @param {number} height
 */
export function seasonsChart(entry, quantity, width, height) {
  const { places, range, marks } = timeAxis();
  const [all, ofClass] = [state.classes.map((other) => seasonalCurve(other, quantity)), seasonalCurve(entry, quantity)];
  const [low, high] = extent(all.flat());
  const step = roundStep((high - low || 1) / 8);
  const plot = chart({ width, height, x: range, y: [Math.floor(low / step) * step, Math.ceil(high / step) * step], left: 36, label: `${quantity} of ${entry.name} through the periods` });
  /** @param {number[]} curve */
  const points = (curve) => curve.map((value, at) => [places[at], value]).sort((a, b) => a[0] - b[0]);
  /** @param {number[]} curve @param {string} stroke @param {number} thickness */
  const line = (curve, stroke, thickness) => svg("path", { d: plot.path(points(curve)), fill: "none", stroke, "stroke-width": thickness });
  /** @param {number} value @param {number} at */
  const dot = (value, at) =>
    svg("circle", { cx: plot.x(places[at]), cy: plot.y(value), r: 3, fill: entry.colour, stroke: "#1e2a2c88" },
      svg("title", {}, `${periodLabel(periods[at])}: ${figures(value)}`));
  plot.yAxis();
  plot.xAxis("", marks);
  plot.add(all.filter((curve) => curve.length).map((curve) => line(curve, "#d3d7d3", 1)), line(ofClass, "#1e2a2c66", 3.5), line(ofClass, entry.colour, 2.5), ofClass.map(dot));
  return plot.element;
}

function showCurves() {
  const quantity = byId("quantity", HTMLSelectElement).value;
  const measured = state.classes.filter((entry) => seasonalCurve(entry, quantity).length);
  const largest = new Set([...measured].sort((a, b) => classPixels(b) - classPixels(a)).slice(0, MOST_CURVES));
  show("curves", measured.filter((entry) => largest.has(entry)).map((entry) =>
    html("div", {}, html("h3", {}, named(entry)), seasonsChart(entry, quantity, 250, 140))));
  byId("curves-left-out").hidden = measured.length === largest.size;
}

function showPeriodImages() {
  show("period-images", pictures.composites.filter(({ kind }) => kind === "period").map((composite) => {
    const dates = currentMap().sources.calendar.filter(([, clear, name]) => clear && name === periods[present(composite.period)].name);
    const span = dates.length && !periods[0].season ? `, ${spanLabel([dates[0][0], dates[dates.length - 1][0]])}` : "";
    const label = pictureLabel(composite);
    return html("button", { title: "Show it on the map", click: () => showOnMap(composite.key) },
      picture(composite.key, label), html("b", {}, label), dates.length ? `${counted(dates.length, "date")}${span}` : "No clear date: filled in");
  }));
}

export function startSeasons() {
  show("quantity", [...quantities.keys()].map((name) => option(name, name)));
  Object.assign(byId("quantity"), { value: usualQuantity, hidden: quantities.size < 2, onchange: showCurves });
  watch(["map"], showPeriodImages);
  watch(["classes"], showCurves);
}
