// The card of the chosen pixel: its spectrum, its seasons, and the parts that it lies in.
import { chart } from "common/charts.js";
import { byId, html, option, svg, swatch, withValue } from "common/dom.js";
import { figures, shortened } from "common/format.js";
import { clamp, extent } from "common/numbers.js";
import { present } from "common/present.js";
import { classOptions, hint, lights, replace } from "workbench/class_list.js";
import { classNamed, draft, edit, isBlind, ownerOf } from "workbench/draft.js";
import { ask } from "workbench/server.js";
import { change, currentMap, state, summary } from "workbench/state.js";
import { classAt } from "workbench/views.js";
/** @import { InspectedPixel, MapClass, Pixel, PixelValues } from "workbench/types.js" */

const CURVE_COLOUR = "#1c6461";
/** @type {Record<string, string>} */
const SHORT_BANDS = { coastal: "co", blue: "B", green: "G", red: "R", nir: "NIR", swir1: "SW1", swir2: "SW2" };

/** @param {Pixel} place @param {boolean} asked */
export async function inspect(place, asked = false) {
  /** @type {InspectedPixel} */
  const pixel = { row: place.row, column: place.column };
  change({ pixel, asked });
  const reply = await ask("pixel", { map: currentMap().name, ...pixel }).catch(() => null);
  if (state.pixel !== pixel) return;
  if (reply && "bands" in reply) pixel.values = reply;
  renderInspector();
}

export const closeInspector = () => change({ pixel: null, asked: false, lit: null });

/**
 * @param {string} caption
 * @param {string[]} names
 * @param {{ values: number[], faint?: boolean, hollow?: boolean[] }[]} lines
 * @param {number[]} range
 */
function curve(caption, names, lines, range) {
  const plot = chart({ width: 240, height: 92, x: [-0.3, names.length - 0.7], y: range, left: 34, right: 2, label: caption });
  const every = Math.ceil(names.length / 6);
  plot.yAxis();
  plot.xAxis(undefined, names.map((name, at) => [at, at % every ? "" : shortened(name, 7)]));
  for (const { values, faint, hollow = [] } of lines) {
    const points = values.map((value, at) => [at, value]);
    plot.add(svg("path", { d: plot.path(points), fill: "none", stroke: CURVE_COLOUR, "stroke-width": faint ? 1 : 2, opacity: faint ? 0.25 : 1 }));
    if (faint) continue;
    plot.add(points.map(([at, value]) =>
      svg("circle", { cx: plot.x(at), cy: plot.y(value), r: 3, stroke: CURVE_COLOUR, fill: hollow[at] ? "#fff" : CURVE_COLOUR },
        svg("title", {}, `${names[at]}: ${figures(value)}`))));
  }
  return html("figure", {}, html("figcaption", {}, caption), plot.element);
}

/** @param {PixelValues} pixel */
function spectrum({ bands }) {
  const every = Object.values(bands);
  const lines = summary.periods.map((_, period) => ({ values: every.map((byPeriod) => byPeriod[period]), faint: period !== state.period }));
  const [low, high] = extent(every.flat());
  const range = [Math.min(low, 0), Math.max(high, summary.units === "reflectance" ? 0.3 : 0)];
  const unit = summary.units === "stored" ? "stored values" : summary.units;
  return curve(`Spectrum, in ${unit}`, Object.keys(bands).map((band) => SHORT_BANDS[band] ?? band), lines, range);
}

/** @param {PixelValues} pixel */
function seasons({ bands, filled }) {
  const nir = bands.nir ?? bands.nir08;
  const ndvi = nir && bands.red && nir.map((value, at) => clamp((value - bands.red[at]) / (value + bands.red[at] || 1), -1, 1));
  const [name, values] = ndvi ? ["NDVI", ndvi] : present(Object.entries(bands).at(-1));
  const range = ndvi ? [Math.min(...values, 0), 1] : extent(values);
  return curve(`${name} by period${filled.includes(true) ? "; hollow was filled in" : ""}`, summary.periods, [{ values, hollow: filled }], range);
}

/**
 * From the cluster down to its smallest part. The analyst picks the one that fits the mistake.
 * @param {InspectedPixel} pixel
 * @param {MapClass | false | undefined} shown
 */
function ladder(pixel, shown) {
  const { cluster, part } = present(pixel.values);
  const pieces = [...Array(part.length + 1).keys()].map((depth) => `${cluster}${part.slice(0, depth)}`);
  const owned = pieces.find((piece) => draft.classes.some((entry) => entry.pieces.includes(piece)));
  if (!owned || ownerOf(owned).unclassified) return [];
  const piece = pixel.piece ?? owned;
  /** @param {string} rung */
  const step = (rung) => html("button", {
    "aria-pressed": rung === piece, ...lights({ piece: rung }),
    click: () => { pixel.piece = rung; renderInspector(); },
  }, rung);
  const give = withValue((name) => edit("move", { piece, to: name }));
  return [
    shown && shown.name !== ownerOf(owned).name && hint(`By its values alone it is ${ownerOf(owned).name}.`),
    html("p", { class: "hint" }, summary.hasParts ? "Its cluster and parts. Point to see each." : "Its cluster. This model has no parts."),
    html("div", { class: "choices", id: "ladder" }, pieces.map(step)),
    html("select", { id: "give", "aria-label": `Give ${piece} to a class`, change: give }, option("", `Give ${piece} to…`), classOptions()),
  ];
}

export function renderInspector() {
  const { pixel } = state;
  byId("inspector").hidden = !pixel?.values;
  if (!pixel?.values) return;
  const { values } = pixel;
  const entry = !isBlind() && !(state.asked && state.tab === "teach") && classAt(pixel.column + 0.5, pixel.row + 0.5);
  const place = values.degrees ? `${values.degrees[1].toFixed(5)}, ${values.degrees[0].toFixed(5)}` : `row ${pixel.row}, column ${pixel.column}`;
  const surfaces = Object.entries(values.surfaces).map(([name, value]) => ` · ${name} ${figures(value)}`);
  replace("inspector",
    html("div", { class: "line" },
      entry ? swatch(classNamed(entry.name)?.colour ?? entry.colour) : false,
      html("h3", {}, entry ? entry.name : "This pixel"),
      html("button", { class: "quiet", "aria-label": "Close", click: closeInspector }, "✕")),
    html("p", { class: "hint" }, place, surfaces),
    spectrum(values),
    summary.periods.length > 1 && seasons(values),
    state.tab === "classes" && !draft.taught && ladder(pixel, entry));
}
