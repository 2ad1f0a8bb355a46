// The chosen class: its name and colour to edit, image chips, and its spectrum.
import { lookAt } from "common/camera.js";
import { chart } from "common/charts.js";
import { byId, contextOf, html, option, show, svg } from "common/dom.js";
import { shortened, twoDecimals } from "common/format.js";
import { extent, maxBy } from "common/numbers.js";
import { present } from "common/present.js";
import { classSize, isEditable, lookOf, merge, ownerOf, recolour, rename, split } from "report/classes.js";
import { clusterFacts, clusterPixels, pictures, summary, UNCLASSIFIED } from "report/data.js";
import { periods } from "report/periods.js";
import { chipImages, mapViews } from "report/pictures.js";
import { quantityLabel, seasonalCurve, seasonsChart, usualQuantity } from "report/seasons.js";
import { currentMap, inCurrentMap, state, update } from "report/state.js";
/** @import { Chip, Cluster, LegendClass, Signature } from "report/types.js" */

const CHIPS_SHOWN = 4;

/**
 * The card stays in place while its class is edited, so that focus and open pickers survive.
 * @param {number} cluster
 */
export function classCard(cluster) {
  const template = present(byId("class-card", HTMLTemplateElement).content.firstElementChild);
  const card = /** @type {HTMLElement} */ (template.cloneNode(true));
  const [colour, name] = card.querySelectorAll("input");
  const target = present(card.querySelector("select"));
  const button = /** @type {HTMLButtonElement} */ (card.querySelector("#merge"));
  name.onchange = () => afterGesture(() => rename(ownerOf(cluster), name.value));
  name.oninput = () => name.setCustomValidity("");
  name.onkeydown = (event) => {
    if (event.key === "Escape") name.value = ownerOf(cluster).name;
    if (event.key !== "Enter" || event.isComposing) return;
    event.preventDefault();
    name.setCustomValidity(rename(ownerOf(cluster), name.value));
    name.reportValidity();
  };
  colour.onchange = () => recolour(ownerOf(cluster), colour.value);
  target.onchange = () => (button.disabled = !target.value);
  button.onclick = () => merge(ownerOf(cluster), ownerOf(Number(target.value)));
  for (const fields of card.querySelectorAll(".fields")) fields.toggleAttribute("hidden", state.broad || !isEditable(ownerOf(cluster)));
  return card;
}

/** @param {LegendClass} entry */
export function fillCard(entry) {
  const others = state.classes.filter((other) => other !== entry && isEditable(other));
  const measured = entry.clusters.some((cluster) => summary.bands[0] in clusterFacts(cluster).mean);
  /** @param {number} cluster */
  const splitter = (cluster) => html("button", { "aria-label": `Split off cluster ${cluster}`, click: () => split(cluster) }, cluster);
  byId("class-name", HTMLInputElement).value = entry.name;
  byId("class-colour", HTMLInputElement).value = entry.colour;
  byId("merge", HTMLButtonElement).disabled = true;
  show("merge-target", option("", "Merge into…"), others.map((other) => option(other.clusters[0], other.name)));
  show("chips", chipsOf(entry));
  show("spectrum", measured ? spectrum(entry) : []);
  const seasonal = periods.length > 1 && seasonalCurve(entry, usualQuantity).length > 0;
  show("class-seasons", seasonal ? [`${quantityLabel(usualQuantity)} through the periods`, seasonsChart(entry, usualQuantity, 380, 120)] : []);
  show("class-facts", classFacts(entry));
  show("members", entry.clusters.length > 1 && isEditable(entry) && !state.broad ? ["Split off a cluster:", ...entry.clusters.map(splitter)] : []);
}

let pointerIsDown = false;
addEventListener("pointerdown", () => (pointerIsDown = true), true);
for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => (pointerIsDown = false), true);

/**
 * Redrawing between press and release would take away the button that is being clicked.
 * @param {() => void} action
 */
function afterGesture(action) {
  const once = () => {
    removeEventListener("click", once, true);
    clearTimeout(timer);
    action();
  };
  const timer = pointerIsDown ? undefined : setTimeout(once);
  addEventListener("click", once, true);
}

/** @param {LegendClass} entry */
function chipsOf(entry) {
  const { places } = pictures.chips;
  /** @param {Chip} place */
  const rank = (place) => places.filter((other) => other.cluster === place.cluster).indexOf(place);
  /** @param {Chip} place */
  const size = (place) => clusterPixels(present(place.cluster));
  const examples = places.filter((place) => place.cluster !== undefined && entry.clusters.includes(place.cluster));
  examples.sort((a, b) => rank(a) - rank(b) || size(b) - size(a));
  if (!examples.length) return [html("p", {}, "No image chips: this class is too rare to show in the overview.")];
  return examples.slice(0, CHIPS_SHOWN).map((place, index) => {
    const label = `Show example ${index + 1}${place.code ? "" : `, of cluster ${place.cluster},`} on the map`;
    return html("button", { id: `chip-${index}`, class: "chip", "aria-label": label, title: label, click: () => visit(place) }, chipCanvas(place));
  });
}

/** @param {Chip} place */
export function chipCanvas(place) {
  const { side, places } = pictures.chips;
  const canvas = html("canvas", { width: side, height: side });
  contextOf(canvas).drawImage(chipImages[state.left] ?? Object.values(chipImages)[0], 0, -side * places.indexOf(place));
  return canvas;
}

/**
 * Goes to a chip's place, and rings its middle pixel.
 * @param {Chip} place
 */
export function visit(place) {
  const margin = pictures.chips.side * mapViews[place.map][0].step;
  update({ map: place.map, marked: place });
  const [top, left, bottom, right] = place.box;
  lookAt([top - margin, left - margin, bottom + margin, right + margin]);
}

/** @param {LegendClass} entry */
function spectrum(entry) {
  const { bands } = summary;
  const all = state.classes.flatMap((other) => other.clusters).map(clusterFacts).filter(({ mean }) => bands[0] in mean);
  const members = all.filter(({ cluster }) => entry.clusters.includes(cluster));
  /** @param {Signature} signature @param {number} spread */
  const curve = ({ mean, deviation }, spread) => bands.map((band) => mean[band] + spread * (deviation[band] ?? 0));
  const values = [...all.flatMap((cluster) => curve(cluster, 0)), ...members.flatMap((cluster) => [...curve(cluster, -1), ...curve(cluster, 1)])];
  const plot = chart({ width: 380, height: 140, x: [-0.3, bands.length - 0.7], y: extent(values), label: `Spectrum of ${entry.name}` });
  plot.yAxis();
  const every = Math.ceil(bands.length / 7);
  plot.xAxis("", bands.flatMap((band, at) => (at % every ? [] : [[at, shortened(band, 8)]])));
  /**
   * A single band has no line to draw, so it gets a short level one.
   * @param {number[]} numbers
   */
  const points = (numbers) => (bands.length > 1 ? numbers.map((number, at) => [at, number]) : [[-0.2, numbers[0]], [0.2, numbers[0]]]);
  /** @param {Cluster} cluster @param {string} stroke @param {number} width */
  const line = (cluster, stroke, width) => svg("path", { d: plot.path(points(curve(cluster, 0))), fill: "none", stroke, "stroke-width": width });
  /** @param {Cluster} cluster */
  const ribbon = (cluster) => plot.path([...points(curve(cluster, 1)), ...points(curve(cluster, -1)).reverse()]);
  plot.add(
    all.map((cluster) => line(cluster, "#d3d7d3", 1)),
    members.map((cluster) => svg("path", { d: ribbon(cluster), fill: entry.colour, opacity: 0.3 / Math.sqrt(members.length) })),
    members.map((cluster) => [line(cluster, "#1e2a2c66", 3.5), line(cluster, entry.colour, 2.5)]));
  return plot.element;
}

/** @param {LegendClass} entry */
function classFacts(entry) {
  if (entry.clusters.includes(UNCLASSIFIED)) return "Pixels that belong to no cluster.";
  const absent = classSize(entry, currentMap()).size ? "" : `None of it is in ${inCurrentMap()} after generalization. `;
  if (!isEditable(entry)) return absent || "The mean and standard deviation of a sample of its pixels, with the other classes in grey.";
  const pairs = entry.clusters.flatMap((cluster) =>
    summary.separability[cluster - 1].map((distance, at) => ({ distance, other: at + 1 })));
  const nearest = maxBy(pairs.filter(({ other }) => !entry.clusters.includes(other)), ({ distance }) => -distance);
  const members = `Cluster${entry.clusters.length > 1 ? "s" : ""} ${entry.clusters.join(", ")}`;
  const likeness = nearest && !state.broad ? ` Most like ${lookOf(nearest.other).name} (separability in the model ${twoDecimals(nearest.distance)} of 2).` : "";
  return `${absent}${members}: mean and standard deviation, with the others in grey.${likeness}`;
}
