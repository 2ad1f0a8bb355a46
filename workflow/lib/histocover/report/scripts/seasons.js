// Each period's image, and each class's curve through the periods.
import { chart, roundStep } from "common/charts.js";
import { byId, html, named, option, show, svg } from "common/dom.js";
import { counted, figures, percent, shortened } from "common/format.js";
import { extent, sum } from "common/numbers.js";
import { present } from "common/present.js";
import { classPixels } from "report/classes.js";
import { pictures, summary } from "report/data.js";
import { picture } from "report/layers.js";
import { showOnMap } from "report/map_controls.js";
import { periodLabel, periods, pictureLabel, spanLabel, timeAxis } from "report/periods.js";
import { currentMap, inCurrentMap, state, watch } from "report/state.js";
/** @import { CurvePoint, LegendClass } from "report/types.js" */

const MOST_CURVES = 24;
const MOSTLY_MEASURED = 0.5;

/**
 * What a curve can show, as functions of a class's mean in each band.
 * @type {Map<string, (meanOf: (band: string) => number) => number>}
 */
const quantities = new Map(summary.bands.map((band) => [band, (meanOf) => meanOf(band)]));
if (quantities.has("nir") && quantities.has("red") && !quantities.has("ndvi")) {
  quantities.set("NDVI", (meanOf) => (meanOf("nir") - meanOf("red")) / (meanOf("nir") + meanOf("red") || 1));
}
export const usualQuantity = ["NDVI", "ndvi", "evi", "nir"].find((name) => quantities.has(name)) ?? summary.bands[0];

/** @param {string} quantity */
export const quantityLabel = (quantity) => (/^\d+$/.test(quantity) ? `band ${quantity}` : quantity);

/**
 * A point for each period in which some of the class was measured on the current map.
 * @param {LegendClass} entry
 * @param {string} quantity
 * @returns {CurvePoint[]}
 */
export function seasonalCurve(entry, quantity) {
  const members = entry.clusters.flatMap((cluster) => pictures.curves[state.map]?.[cluster] ?? []);
  const pixels = sum(members.map((member) => member.pixels));
  return periods.flatMap((_, period) => {
    const measured = sum(members.map((member) => member.measured[period]));
    /** @param {string} band */
    const meanOf = (band) => sum(members.map((member) => member.measured[period] * member.means[band][period])) / measured;
    return measured ? [{ period, value: present(quantities.get(quantity))(meanOf), share: measured / pixels }] : [];
  });
}

/**
 * The current map's dates in a period that show any of it.
 * @param {number} period
 */
const clearDates = (period) => currentMap().sources.calendar.filter(([, clear, name]) => clear && name === periods[period].name);

/**
 * One class's curve, over those of the others in grey.
 * @param {LegendClass} entry
 * @param {string} quantity
 * @param {number} width
 * @param {number} height
 */
export function seasonsChart(entry, quantity, width, height) {
  const { places, range, marks } = timeAxis(periods.map((_, period) => clearDates(period)));
  const [all, ofClass] = [state.classes.map((other) => seasonalCurve(other, quantity)), seasonalCurve(entry, quantity)];
  const [low, high] = extent(all.flat().map(({ value }) => value));
  const step = roundStep((high - low || 1) / 8);
  const label = `${quantityLabel(quantity)} of ${entry.name} through the periods`;
  const plot = chart({ width, height, x: range, y: [Math.floor(low / step) * step, Math.ceil(high / step) * step], left: 52, label });
  const inOrder = places.toSorted((a, b) => a - b);
  /**
   * It is dashed where it passes over a period without a value.
   * @param {CurvePoint[]} curve
   * @param {string} stroke
   * @param {number} thickness
   */
  const line = (curve, stroke, thickness) => {
    const points = curve.map(({ period, value }) => [places[period], value]).sort((a, b) => a[0] - b[0]);
    const steps = points.slice(1).map((to, at) => [points[at], to]);
    return [false, true].map((dashed) => {
      const ofKind = steps.filter(([from, to]) => inOrder.indexOf(to[0]) - inOrder.indexOf(from[0]) > 1 === dashed);
      const look = { fill: "none", stroke, "stroke-width": thickness, class: dashed ? "bridge" : "" };
      return ofKind.length > 0 && svg("path", { d: ofKind.map(plot.path).join(""), ...look });
    });
  };
  /** @param {CurvePoint} point */
  const dot = ({ period, value, share }) =>
    svg("circle", { cx: plot.x(places[period]), cy: plot.y(value), r: 3, fill: share < MOSTLY_MEASURED ? "#fff" : entry.colour, stroke: "#1e2a2c88" },
      svg("title", {}, `${periodLabel(periods[period])}${share < 1 ? `, where ${percent(Math.min(share, 0.999))} of the class was clear` : ""}: ${figures(value)}`));
  plot.yAxis(shortened(quantityLabel(quantity), 16));
  plot.xAxis("", marks);
  plot.add(all.map((curve) => line(curve, "#d3d7d3", 1)), line(ofClass, "#1e2a2c66", 3.5), line(ofClass, entry.colour, 2.5), ofClass.map(dot));
  return plot.element;
}

function showCurves() {
  const quantity = byId("quantity", HTMLSelectElement).value;
  const measured = state.classes.filter((entry) => seasonalCurve(entry, quantity).length);
  const largest = new Set([...measured].sort((a, b) => classPixels(b) - classPixels(a)).slice(0, MOST_CURVES));
  show("curves-title", `Mean ${quantityLabel(quantity)} of each class${summary.maps.length > 1 ? ` in ${inCurrentMap()}` : ""}`);
  show("curves", measured.filter((entry) => largest.has(entry)).map((entry) =>
    html("div", {}, html("h3", {}, named(entry)), seasonsChart(entry, quantity, 250, 140))));
  byId("curves-left-out").hidden = measured.length === largest.size;
  byId("no-curves").hidden = Boolean(pictures.curves[state.map]);
}

function showPeriodImages() {
  show("period-images", pictures.composites.filter(({ kind }) => kind === "period").map((composite) => {
    const dates = clearDates(present(composite.period));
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
  watch(["map", "classes"], showCurves);
}
