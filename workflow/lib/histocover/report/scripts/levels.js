// Each channel's histogram with its levels, and the quantization errors.
import { chart } from "common/charts.js";
import { html, show, svg } from "common/dom.js";
import { counted, figures, twoDecimals, whole } from "common/format.js";
import { channelRange, cube, summary } from "report/data.js";
import { table } from "report/tables.js";
import { channelLabel } from "report/units.js";
/** @import { Quantization } from "report/types.js" */

const QUANTIZERS = { fhq: "FHQ", equalize: "Equalize", normal: "Normal", linear: "Linear", scale: "Scale" };

/** @param {string} name @param {Quantization} quantization */
function levelHistogram(name, { edges, histogram, peak, inflections }) {
  const [bins, most] = [histogram.edges, Math.max(...histogram.counts, 1)];
  const plot = chart({ width: 340, height: 150, x: channelRange(name), y: [0, most], label: `Histogram of ${name} with its levels` });
  const stripes = edges.slice(1).flatMap((to, at) => (at % 2 ? [] : [`${plot.path([[edges[at], 0], [edges[at], most], [to, most], [to, 0]])}Z`]));
  const steps = histogram.counts.flatMap((count, at) => [[bins[at], count], [bins[at + 1], count]]);
  plot.yAxis();
  plot.addInside(
    svg("path", { d: stripes.join(""), fill: "#1e2a2c", opacity: 0.08 }),
    steps.length > 0 && svg("path", { d: plot.path([[bins[0], 0], ...steps, [bins[bins.length - 1], 0]]), fill: "#1c6461", opacity: 0.62 }),
    (inflections ?? []).map((value) => plot.upright(value, "inflection")),
    peak !== null && plot.upright(peak, "peak"));
  plot.xAxis();
  return plot.element;
}

/** @param {[string, Quantization]} channel */
function errorRow([name, { levels, error, comparison }]) {
  const ratios = Object.keys(QUANTIZERS).map((method) => comparison[method].normalized_error);
  const lowest = Math.min(...ratios.map((ratio) => ratio ?? Infinity));
  return [channelLabel(name), whole(levels), figures(error), ...ratios.map((ratio) => html(ratio === lowest ? "b" : "span", {}, twoDecimals(ratio)))];
}

export function showLevels() {
  /** @param {string} name */
  const isAxis = (name) => cube.axes.includes(name);
  const channels = Object.entries(summary.quantization).sort(([a], [b]) => Number(isAxis(b)) - Number(isAxis(a)));
  show("histograms", channels.map(([name, described]) => {
    const note = `${counted(described.levels, "level")}${isAxis(name) ? ", an axis" : ""}`;
    return html("div", {}, html("h3", {}, channelLabel(name), " ", html("span", {}, note)), levelHistogram(name, described));
  }));
  show("errors", table("Quantization error", ["Channel", "Levels", "Error", ...Object.values(QUANTIZERS)], channels.map(errorRow)));
}
