// Tables and matrices. They scroll on their own where the page is too narrow.
import { html, swatch } from "common/dom.js";
import { whole } from "common/format.js";
import { sum } from "common/numbers.js";
/** @import { Child, Named } from "common/types.js" */

const LONG_TABLE = 26;

/** @param {string} label @param {number} rows @param {HTMLElement} element */
function scrolling(label, rows, element) {
  return html("div", { class: rows > LONG_TABLE ? "scroll long" : "scroll", tabindex: 0, role: "region", "aria-label": label }, element);
}

/** @param {Child[]} heads */
const headRow = (heads) => html("thead", {}, html("tr", {}, heads.map((head) => html("th", { scope: "col" }, head))));

/** @param {string} label @param {Child[]} heads @param {Child[][]} rows @param {string} [look] */
export function table(label, heads, rows, look) {
  const body = rows.map(([first, ...cells]) =>
    html("tr", {}, html("th", { scope: "row" }, first), cells.map((cell) => html("td", {}, cell))));
  return scrolling(label, rows.length, html("table", { class: look }, headRow(heads), html("tbody", {}, body)));
}

/**
 * Each cell is shaded by its share of the row. Many columns are headed by their rows' numbers.
 * @param {string} corner
 * @param {(Named & { code?: number })[]} classes
 * @param {number[][]} rows
 * @param {(value: number) => string} format
 */
export function matrix(corner, classes, rows, format = whole) {
  const numbered = classes.length > 8;
  /** @param {number} at */
  const number = (at) => classes[at].code ?? at + 1;
  const heads = classes.map(({ colour, name }, at) => html("span", { title: name }, swatch(colour), numbered ? number(at) : name));
  const body = rows.map((row, at) => {
    const total = sum(row);
    /** @param {number} value @param {number} column */
    const cell = (value, column) => {
      const shade = `rgb(${column === at ? "28 100 97" : "201 110 40"} / ${(0.45 * Math.sqrt(value / (total || 1))).toFixed(2)})`;
      const look = !value ? "zero" : column === at ? "diagonal" : undefined;
      return html("td", { class: look, style: `background:${shade}`, title: `${classes[at].name} → ${classes[column].name}` }, value ? format(value) : "·");
    };
    const { colour, name } = classes[at];
    const shown = numbered && !name.endsWith(` ${number(at)}`) ? `${name} (${number(at)})` : name;
    return html("tr", {}, html("th", { scope: "row" }, swatch(colour), shown), row.map(cell));
  });
  return scrolling(corner, 0, html("table", { class: "matrix", style: `--columns:${classes.length}` }, headRow([corner, ...heads]), html("tbody", {}, body)));
}
