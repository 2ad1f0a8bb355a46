// What changed, and the from-to areas, for each pair of maps.
import { byId, named, option, show } from "common/dom.js";
import { compact, figures, percent, shortened, whole } from "common/format.js";
import { sum } from "common/numbers.js";
import { hasHectares, runClass, summary } from "report/data.js";
import { matrix, table } from "report/tables.js";
import { area, areaUnit, inAreaUnit, sizeOf } from "report/units.js";

function showChange() {
  const pair = summary.changes[Number(byId("pair", HTMLSelectElement).value)];
  const entries = pair.codes.map(runClass);
  /** @param {number} size */
  const format = (size) => (size < 1 ? "<1" : size < 1e5 ? whole(size) : compact(size));
  const sizes = hasHectares ? pair.hectares.map((row) => row.map(inAreaUnit)) : pair.pixels;
  const small = sum(sizes.flat()) < 1000;
  const rows = pair.classes.map((entry) => [named(entry), area(sizeOf(entry)), percent(entry.share)]);
  const { changed } = pair;
  show("changed-title", `${area(sizeOf(changed))} changed, or ${percent(changed.share)} of what both maps show`);
  show("changed", table("Change by area", ["Change", "Area", "Share"], rows, "snug"));
  show("pair-title", `From ${pair.from} to ${pair.to}, in ${areaUnit}`);
  show("from-to", matrix(`${shortened(pair.from, 20)} ↓ ${shortened(pair.to, 20)} →`, entries, sizes, small ? figures : format));
}

export function startChange() {
  show("pair", summary.changes.map((pair, index) => option(index, `${pair.from} → ${pair.to}`)));
  byId("pair").hidden = summary.changes.length < 2;
  byId("pair").onchange = showChange;
  showChange();
}
