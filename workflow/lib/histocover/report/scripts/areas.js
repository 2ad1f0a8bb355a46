// The classes' areas in all maps, side by side.
import { html, named, show } from "common/dom.js";
import { summary } from "report/data.js";
import { table } from "report/tables.js";
import { area, sizeOf } from "report/units.js";

export function showAreas() {
  const { maps } = summary;
  const rows = summary.legend.map((entry, at) => [named(entry), ...maps.map((map) => area(sizeOf(map.classes[at])))]);
  const total = [html("b", {}, "Total"), ...maps.map((map) => html("b", {}, area(sizeOf(map))))];
  show("area-table", table("Areas by map", ["Class", ...maps.map((map) => map.name)], [...rows, total], "snug"));
}
