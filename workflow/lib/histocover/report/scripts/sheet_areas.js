// The rows of the printed legend: areas that the reference estimates, or else those that were counted.
import { percent } from "common/format.js";
import { classSize } from "report/classes.js";
import { hasHectares, summary } from "report/data.js";
import { currentMap, runLegend, state } from "report/state.js";
import { area } from "report/units.js";
/** @import { AssessedClass, SheetEntry } from "report/types.js" */

// The assessment is of one map, in the run's own classes.
function estimates() {
  const { assessment } = summary;
  return assessment?.map === currentMap().name && assessment.method === "stratified" && state.classes === runLegend ? assessment : null;
}

/** @param {Pick<AssessedClass, "share" | "hectares">} estimate */
function inWords({ share, hectares }) {
  if (share.value === null) return { interval: "No sample, so no estimate" };
  const [{ low, high }, format] = hectares.value === null ? [share, percent] : [hectares, area];
  return { area: hectares.value === null ? "" : area(hectares.value), share: percent(share.value), interval: `${format(low)} to ${format(high)}` };
}

/** @returns {(SheetEntry & { size: number })[]} */
export function sheetEntries() {
  const sized = state.classes.map((entry) => ({ ...entry, ...classSize(entry, currentMap()) }));
  const areas = estimates()?.areas;
  if (!areas) {
    return sized.filter(({ size }) => size > 0).map((entry) => ({ ...entry, area: `${entry.estimated ? "≈ " : ""}${area(entry.size)}`, share: percent(entry.share) }));
  }
  return areas.flatMap((estimate) => {
    const { colour, suggested, size = 0 } = sized.find(({ name }) => name === estimate.name) ?? {};
    if (!size && !estimate.share.value) return [];
    return [{ name: size ? estimate.name : `${estimate.name} (not on the map)`, colour: size ? colour : null, suggested, size, ...inWords(estimate) }];
  });
}

export function areasInWords() {
  const [assessment, what] = [estimates(), hasHectares ? "Areas" : "Sizes"];
  if (!assessment) return `${what} are counts of the map's pixels, and are not corrected for its errors.`;
  const part = (assessment.covered_share ?? 1) < 1 ? " They describe only the part of the map that was sampled." : "";
  return `${what} are estimated from the reference sample, each with its 95% interval, and so differ from those on the map.${part}`;
}
