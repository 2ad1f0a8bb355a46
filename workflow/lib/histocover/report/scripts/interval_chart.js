// A chart of values with their intervals.
import { chart } from "common/charts.js";
import { svg } from "common/dom.js";
import { rounded, shortened } from "common/format.js";
/** @import { Attributes } from "common/types.js" */
/** @import { IntervalRow } from "report/types.js" */

/**
 * A row for each item: a dot at `value`, a line from `low` to `high`, and a tick at `mark`.
 * @param {IntervalRow[]} rows
 * @param {string} title
 * @param {number} width
 */
export function intervalChart(rows, title, width) {
  const ends = rows.flatMap(({ high, mark }) => [high, mark ?? 0]);
  const plot = chart({ width, height: 21 * rows.length + 46, x: [0, Math.max(...ends)], y: [rows.length - 0.5, -0.5], left: 170, bottom: 40, label: title });
  plot.xAxis(title);
  plot.add(rows.map(({ name, colour, value, low, high, mark }, at) => {
    const [y, fill] = [plot.y(at), colour ?? "#999"];
    /** @param {number} from @param {number} to @param {Attributes} look */
    const span = (from, to, look) => svg("line", { x1: plot.x(from), x2: plot.x(to), y1: y, y2: y, ...look });
    return svg("g", {},
      svg("title", {}, `${name}: ${rounded(value)} (${rounded(low)} to ${rounded(high)})`),
      plot.text([162, y + 4], "end", shortened(name, 26)),
      span(0, Math.max(...ends), { class: "grid" }),
      span(low, high, { stroke: fill, "stroke-width": 3 }),
      svg("circle", { cx: plot.x(value), cy: y, r: 5, fill, stroke: "#1e2a2c88" }),
      mark !== undefined && svg("rect", { x: plot.x(mark) - 1, y: y - 7, width: 2, height: 14, fill: "#1e2a2c" }));
  }));
  return plot.element;
}
