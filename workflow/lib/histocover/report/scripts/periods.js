// Dates, and the periods of a composite, in words.
import { shortened } from "common/format.js";
import { sum } from "common/numbers.js";
import { present } from "common/present.js";
import { summary } from "report/data.js";
/** @import { Tick } from "common/types.js" */
/** @import { CalendarDate, Period, Picture } from "report/types.js" */

export const { periods } = summary.composite;
export const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
export const YEAR = 366;

/**
 * These take YYYY-MM-DD or MM-DD. Days count from 0, as in a leap year.
 * @param {string} date
 */
export const dayOf = (date) => (Date.parse(`2000-${date.slice(-5)}`) - Date.parse("2000-01-01")) / 864e5;
/** @param {string} date */
export const dateLabel = (date) => [Number(date.slice(-2)), MONTHS[Number(date.slice(-5, -3)) - 1], date.slice(0, -6)].join(" ").trim();
/** @param {string[]} dates */
export const spanLabel = (dates) => [...new Set(dates)].map(dateLabel).join(" – ");

/** @param {Period} period */
export function periodLabel({ name, season }) {
  const numbered = /^\d+$/.test(name);
  if (!season) return `Period ${name}`;
  return numbered ? spanLabel(season) : `${shortened(name, 24)} (${spanLabel(season)})`;
}

/** @param {Picture} picture */
export const pictureLabel = ({ label, kind, period }) =>
  period === null ? label : kind === "period" ? periodLabel(periods[period]) : `${label}, ${periodLabel(periods[period])}`;

/**
 * Where each period lies along a chart, and the marks of that axis. A season lies on a day that has
 * an image: the middle one of its dates, where clearer ones count more.
 * @param {CalendarDate[][]} dates Those of each period that show any of the map.
 * @returns {{ places: number[], range: number[], marks: Tick[] }}
 */
export function timeAxis(dates) {
  if (!periods[0].season) {
    const places = periods.map((_, at) => at);
    return { places, range: [-0.4, periods.length - 0.6], marks: places.map((at) => [at, periods[at].name]) };
  }
  const start = dayOf(periods[0].season[0]);
  /** @param {string} date */
  const since = (date) => (dayOf(date) - start + YEAR) % YEAR;
  const seasons = periods.map(({ season }) => present(season));
  const lasts = seasons.map(([, last]) => since(last));
  const places = seasons.map(([first], at) => {
    const days = dates[at].map(([date, clear]) => [since(date), clear ?? 0]).sort((a, b) => a[0] - b[0]);
    let rest = sum(days.map(([, clear]) => clear)) / 2;
    return days.find(([, clear]) => (rest -= clear) <= 0)?.[0] ?? (since(first) + lasts[at]) / 2;
  });
  const end = Math.max(...lasts, 1);
  /** @type {Tick[]} */
  const allMonths = MONTHS.map((name, at) => [since(`${at + 101}-01`.slice(1)), name]);
  const months = allMonths.filter(([day]) => day <= end);
  return { places, range: [0, end], marks: months.filter((_, at) => at % Math.ceil(months.length / 6) === 0) };
}
