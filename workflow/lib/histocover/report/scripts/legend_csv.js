// The edited legend as the file that `legend:` reads. It mirrors tables/spreadsheet.py.
const FORMULA = /^'*\s*[=+\-@\uff1d\uff0b\uff0d\uff20]/;

function csvCell(cell) {
  if (typeof cell !== "string") return cell ?? "";
  const text = FORMULA.test(cell) ? `'${cell}` : cell;
  return /[,;\t|"\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function legendCsv() {
  const header = ["cluster", "name", "colour", "code", "suggested", "pixels", "hectares", "model"];
  const rows = summary.clusters
    .filter(({ cluster }) => cluster !== UNCLASSIFIED)
    .map(({ cluster, pixels, hectares }) => {
      const { name, colour, code, suggested } = classOf(cluster);
      return [cluster, name, colour, code, suggested ? name : null, pixels, hectares, `id-${summary.model.id}`];
    });
  return `\ufeff${[header, ...rows].map((row) => `${row.map(csvCell).join(",")}\r\n`).join("")}`;
}

function downloadLegend() {
  const href = URL.createObjectURL(new Blob([legendCsv()], { type: "text/csv" }));
  html("a", { href, download: "legend.csv" }).click();
}
