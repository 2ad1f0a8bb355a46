// Tables and matrices. They scroll on their own where the page is too narrow.
const LONG_TABLE = 26;

function scrolling(label, rows, element) {
  return html("div", { class: rows > LONG_TABLE ? "scroll long" : "scroll", tabindex: 0, role: "region", "aria-label": label }, element);
}

const headRow = (heads) => html("thead", {}, html("tr", {}, heads.map((head) => html("th", { scope: "col" }, head))));

function table(label, heads, rows, look) {
  const body = rows.map(([first, ...cells]) =>
    html("tr", {}, html("th", { scope: "row" }, first), cells.map((cell) => html("td", {}, cell))));
  return scrolling(label, rows.length, html("table", { class: look }, headRow(heads), html("tbody", {}, body)));
}

// Each cell is shaded by its share of the row. Many columns are headed by their rows' numbers.
function matrix(corner, classes, rows, format = whole) {
  const numbered = classes.length > 8;
  const number = (at) => classes[at].code ?? at + 1;
  const heads = classes.map(({ colour, name }, at) => html("span", { title: name }, swatch(colour), numbered ? number(at) : name));
  const body = rows.map((row, at) => {
    const total = sum(row);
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
