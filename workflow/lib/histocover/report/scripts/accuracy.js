// The assessment against the reference, and the names that it gave.
import { widthOf } from "common/charts.js";
import { html, named, show } from "common/dom.js";
import { counted, MISSING, percent, shortened, whole } from "common/format.js";
import { clusterColours, hasHectares } from "report/data.js";
import { intervalChart } from "report/interval_chart.js";
import { matrix, table } from "report/tables.js";
import { area, areaUnit, inAreaUnit } from "report/units.js";
/** @import { Child, Estimate, NumberFormat } from "common/types.js" */
/** @import { AssessedClass, Assessment, Naming, SampleCounts } from "report/types.js" */

const UNUSED_SAMPLES = {
  other_half: "kept to name the clusters",
  outside: "outside the map",
  nodata: "on nodata",
  unlabelled: "without a label",
  no_location: "without a location",
  conflicting: "with conflicting labels",
  unknown_class: "with a label that cannot be compared",
  in_labels: "that taught the classifier",
  dropped: "of classes that the config drops",
};

/** @param {SampleCounts} samples */
export const unusedSamples = (samples) => Object.entries(UNUSED_SAMPLES).filter(([key]) => samples[key]).map(([key, words]) => `${whole(samples[key])} ${words}`);

/** @param {Estimate} figure @param {NumberFormat} format */
const interval = ({ low, high }, format) => `${format(low)} to ${format(high)}`;

/** @param {Estimate} figure @param {NumberFormat} format */
function estimate(figure, format) {
  if (figure.value === null) return MISSING;
  return [format(figure.value), figure.low !== null && html("span", { class: "interval" }, interval(figure, format))];
}

/**
 * The overall figure, and what must always be said beside it.
 * @param {Assessment} assessment
 */
export function accuracyInWords({ method, overall, samples, unit, covered_share, review }) {
  const basis = `${whole(samples.used)} reference ${unit}`;
  if (review) return ["Accuracy awaits review", `The map has a class that is newer than ${counted(review.answers, "answer")} of the reference: ${shortened(review.classes.join(", "), 80)}.`];
  if (overall.value === null) return ["Accuracy is unknown", "No reference sample could be compared with the map."];
  if (method === "plain") return [`Agreement ${percent(overall.value)}`, `With ${basis} that are no random sample, so it has no interval.`];
  const covered = covered_share !== null && covered_share < 1 ? `${covered_share < 0.9 ? "only " : ""}${percent(Math.min(covered_share, 0.999))} of the map` : "the whole map";
  return [`Overall accuracy ${percent(overall.value)}`, `95% interval ${interval(overall, percent)}, from ${basis} that stand for ${covered}.`];
}

/** @param {Assessment} assessment */
export function showAssessment(assessment) {
  const { method, classes, matrix: counts, samples, file } = assessment;
  const [figure, basis] = accuracyInWords(assessment);
  const stratified = method === "stratified";
  const unused = unusedSamples(samples);
  show("overall", `${figure}.`);
  show("samples", `${basis} The reference is ${file}${unused.length ? `, not counting ${unused.join(", ")}` : ""}.`);
  if (assessment.review) return;
  show("error-matrix", matrix("Map ↓ Reference →", classes, counts));
  /** @param {AssessedClass} entry */
  const mapped = (entry) => (hasHectares ? entry.mapped_hectares : entry.mapped_pixels) ?? 0;
  const inHectares = classes.some((entry) => entry.hectares.value !== null);
  /** @param {AssessedClass} entry */
  const onGround = (entry) => (inHectares ? estimate(entry.hectares, area) : estimate(entry.share, percent));
  const heads = ["Class", "Samples on the map", "In the reference", "User's accuracy", "Producer's accuracy", "Mapped area", "Estimated area"];
  const rows = classes.map((entry) => [
    named(entry), whole(entry.map_samples), whole(entry.reference_samples), estimate(entry.users, percent), estimate(entry.producers, percent), area(mapped(entry)), onGround(entry),
  ]);
  /** @param {Child[]} cells */
  const kept = (cells) => (stratified ? cells : cells.slice(0, -1));
  show("class-accuracy", table("Accuracy by class", kept(heads), rows.map(kept)));
  if (stratified) showAreaIntervals(classes, inHectares);
}

/** @param {number} share */
const asPercentage = (share) => 100 * share;

/** @param {AssessedClass[]} classes @param {boolean} inHectares */
function showAreaIntervals(classes, inHectares) {
  const scaled = inHectares ? inAreaUnit : asPercentage;
  const rows = classes.flatMap(({ name, colour, hectares, share, mapped_hectares }) => {
    const { value, low, high } = inHectares ? hectares : share;
    const mark = inHectares ? scaled(mapped_hectares ?? 0) : undefined;
    return value === null || !(value || mark) ? [] : [{ name, colour, value: scaled(value), low: scaled(low ?? 0), high: scaled(high ?? 0), mark }];
  });
  if (rows.length) show("area-intervals", intervalChart(rows, inHectares ? `Area (${areaUnit})` : "Share of the map (%)", widthOf("area-intervals")));
}

/** @param {Naming} naming */
export function showNaming(naming) {
  const rows = naming.clusters.map(({ cluster, name, samples, share }) =>
    [named({ colour: clusterColours[cluster], name: `Cluster ${cluster}` }), name ?? MISSING, whole(samples), percent(share)]);
  show("naming", table("Names from the reference", ["Cluster", "Label", "Samples", "Agreement"], rows));
}
