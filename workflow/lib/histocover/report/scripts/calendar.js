// A row for each year, and a bar for each date that is as high as the map is clear in it.
import { chart } from "common/charts.js";
import { byId, show, svg } from "common/dom.js";
import { percent } from "common/format.js";
import { clamp, extent } from "common/numbers.js";
import { clearKey, picture } from "report/layers.js";
import { dateLabel, dayOf, MONTHS, periodLabel, periods, YEAR } from "report/periods.js";
import { mapViews } from "report/pictures.js";
import { currentMap, inCurrentMap, state } from "report/state.js";
/** @import { Attributes } from "common/types.js" */
/** @import { CalendarDate } from "report/types.js" */

/** @param {CalendarDate[]} dates @param {number} width */
function calendar(dates, width) {
  /** @param {string} date */
  const yearOf = (date) => Number(date.slice(0, 4));
  const years = [...new Set(dates.map(([date]) => yearOf(date)))];
  const row = clamp(420 / years.length, 16, 64);
  const clearest = extent(dates.map(([, clear]) => clear ?? 0))[1];
  const plot = chart({ width, height: row * years.length + 28, x: [-2, YEAR + 2], y: [years.length, 0], left: 38, label: "Calendar of the clear shares" });
  /** @param {number[]} days @param {number[]} rows @param {Attributes} look */
  const rectangle = ([left, right], [top, bottom], look) =>
    svg("path", { d: `${plot.path([[left, top], [right, top], [right, bottom], [left, bottom]])}Z`, ...look });
  plot.add(periods.flatMap((period, at) => {
    if (!period.season) return [];
    const [first, last] = period.season.map(dayOf);
    const spans = first <= last ? [[first, last + 1]] : [[first, YEAR], [0, last + 1]];
    return spans.map((span) => rectangle(span, [0, years.length], { class: at % 2 ? "period" : "period other" }));
  }));
  plot.add(years.map((year, at) => [
    svg("path", { d: plot.path([[0, at + 1], [YEAR, at + 1]]), class: "axis" }),
    plot.text([32, plot.y(at + 0.6) + 4], "end", year),
  ]));
  const half = dates.length > 60 * years.length ? 0.5 : 1.5;
  plot.add(dates.map(([date, clear, name]) => {
    const [days, floor] = [[dayOf(date) + 0.5 - half, dayOf(date) + 0.5 + half], years.indexOf(yearOf(date)) + 1];
    if (clear === null) {
      return svg("g", { class: "date" }, svg("title", {}, `${dateLabel(date)}: outside the seasons, and not read`), rectangle(days, [floor - 0.85, floor], { class: "unread" }));
    }
    const period = periods.length > 1 && periods.find((candidate) => candidate.name === name);
    const place = period ? `, in ${periodLabel(period)}` : name === null ? ", outside the seasons" : "";
    return svg("g", { class: "date" },
      svg("title", {}, `${dateLabel(date)}: ${percent(clear)} clear${place}`),
      rectangle(days, [floor - 0.85, floor], { class: "unclear" }),
      rectangle(days, [floor - (0.85 * clear) / (clearest || 1), floor], { class: "clear" }));
  }));
  plot.xAxis("", MONTHS.map((name, at) => [dayOf(`${at + 101}-01`.slice(1)), width < 500 ? name[0] : name]));
  return { element: plot.element, clearest };
}

export function showCalendar() {
  const dates = currentMap().sources.calendar;
  byId("calendar-figure").hidden = dates.length < 2;
  if (dates.length < 2) return;
  const { element, clearest } = calendar(dates, clamp(byId("scenes").clientWidth, 320, 1116));
  show("calendar", element);
  show("clearest", `A full bar is ${percent(clearest)} of ${inCurrentMap()}.`);
}

export function showClearDates() {
  const [overview] = mapViews[state.map];
  byId("clear-figure").hidden = !overview.clear;
  if (overview.clear) show("clear-dates", picture("clear", "The count of clear dates"), clearKey());
}
