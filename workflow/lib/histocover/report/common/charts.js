// Axes and scales for the SVG figures.
import { byId, filled, svg } from "common/dom.js";
import { compact, exact } from "common/format.js";
import { clamp } from "common/numbers.js";
/** @import { ChartLayout, Plot, Tick } from "common/types.js" */

/**
 * The smallest of 1, 2, 5, 10, 20, … that is at least `least`.
 * @param {number} least
 */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5, 10].find((factor) => factor * power >= least) ?? NaN);
}

/** @param {number[]} range @param {number} most @returns {Tick[]} */
function ticks([low, high], most) {
  const step = roundStep((high - low) / most);
  const first = Math.ceil(low / step);
  const values = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) => (first + at) * step + 0);
  return values.map((value) => [value, step >= 1000 ? compact(value) : exact(value)]);
}

/** @param {ChartLayout} layout @returns {Plot} */
export function chart({ width, height, x: xRange, y: yRange, label, left = 44, bottom = 22, top = 6, right = 10 }) {
  /** @param {number[]} range */
  const widened = ([low, high]) => (high === low ? [low - 0.5, high + 0.5] : [low, high]);
  const [xs, ys] = [widened(xRange), widened(yRange)];
  /** @param {number[]} range @param {number} from @param {number} to @returns {(value: number) => number} */
  const scale = ([low, high], from, to) => (value) => Math.round((from + ((value - low) / (high - low)) * (to - from)) * 10) / 10;
  const [floor, end] = [height - bottom, width - right];
  const [x, y] = [scale(xs, left, end), scale(ys, floor, top)];
  const element = svg("svg", { class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label });
  /** @type {Plot["add"]} */
  const add = (...children) => filled(element, {}, children);
  /** @type {Plot["text"]} */
  const text = (at, anchor, words, more) => svg("text", { x: at[0], y: at[1], "text-anchor": anchor, ...more }, words);
  return {
    element, x, y, add, text,
    path: (points) => `M${points.map((point) => `${x(point[0])},${y(point[1])}`).join("L")}`,
    upright: (value, look) => svg("line", { x1: x(value), x2: x(value), y1: top, y2: floor, class: look }),
    addInside(...children) {
      const [across, down] = [end - left, floor - top];
      add(svg("svg", { x: left, y: top, width: across, height: down, viewBox: `${left} ${top} ${across} ${down}` }, ...children));
    },
    xAxis(title, marks = ticks(xs, Math.max((end - left) / 48, 3))) {
      add(
        svg("line", { x1: left, x2: end, y1: floor, y2: floor, class: "axis" }),
        marks.map(([value, words]) => [
          svg("line", { x1: x(value), x2: x(value), y1: floor, y2: floor + 4, class: "axis" }),
          text([x(value), floor + 16], "middle", words),
        ]),
        title && text([(left + end) / 2, floor + 32], "middle", title));
    },
    yAxis(title) {
      add(
        ticks(ys, Math.max((floor - top) / 34, 5)).map(([value, words]) => [
          svg("line", { x1: left, x2: end, y1: y(value), y2: y(value), class: "grid" }),
          text([left - 6, y(value) + 4], "end", words),
        ]),
        title && text([-(top + floor) / 2, 10], "middle", title, { transform: "rotate(-90)" }));
    },
  };
}

/** @param {string} id */
export const widthOf = (id) => clamp(byId(id).clientWidth, 320, 760);
