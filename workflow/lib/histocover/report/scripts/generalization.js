// What generalization did to the current map.
import { named, show } from "common/dom.js";
import { compact, counted, percent, twoDecimals, whole } from "common/format.js";
import { runClass } from "report/data.js";
import { currentMap, inCurrentMap } from "report/state.js";
import { matrix, table } from "report/tables.js";

export function showGeneralization() {
  const { pixels, generalization: { codes, conversion_matrix, changed_pixels, small_regions } } = currentMap();
  const entries = codes.map(runClass);
  show("generalized", `In ${inCurrentMap()}, ${counted(changed_pixels, "pixel")} (${percent(changed_pixels / (pixels || 1))}) changed class.`);
  show("conversions", matrix("Before ↓ After →", entries, conversion_matrix, (count) => (count < 1e5 ? whole(count) : compact(count))));
  const { before, after_smoothing, after } = small_regions;
  const rows = entries.map((entry, at) => [
    named(entry), whole(before[at].count), whole(before[at].total_pixels), twoDecimals(before[at].mean_pixels), whole(after_smoothing[at].count), whole(after[at].count),
  ]);
  show("small-regions", table("Small regions", ["Class", "Regions before", "Their pixels", "Mean size (px)", "After smoothing", "At the end"], rows));
}
