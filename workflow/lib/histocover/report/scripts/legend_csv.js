// The edited legend as the file that `legend:` reads. It mirrors labels/spreadsheet.py.
import { html } from "common/dom.js";
import { present } from "common/present.js";
import { classNamed, classOf, ownerOf } from "report/classes.js";
import { knownAs, largestCluster, otherRows, summary, UNCLASSIFIED } from "report/data.js";
/** @import { LegendClass } from "report/types.js" */

const FORMULA = /^'*\s*[=+\-@\uff1d\uff0b\uff0d\uff20]/;

/** @param {string | number | null | undefined} cell */
function csvCell(cell) {
  if (typeof cell !== "string") return cell ?? "";
  const text = FORMULA.test(cell) ? `'${cell}` : cell;
  return /[,;\t|"\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function legendCsv() {
  /** @param {LegendClass} entry */
  const rowOf = ({ name, colour, code, suggested }) => ({ name, colour, code, suggested: suggested ? name : null });
  const ofClusters = summary.clusters
    .filter(({ cluster }) => cluster !== UNCLASSIFIED && classOf(cluster))
    .map(({ cluster, pixels, hectares }) => ({ cluster, ...rowOf(ownerOf(cluster)), pixels, hectares, known_as: knownAs[cluster] }));
  // The row of a part follows the edits of its class.
  const others = otherRows.map((row) => {
    const before = classNamed(row.name, summary.legend);
    return before ? { ...row, ...rowOf(ownerOf(largestCluster[present(before.code)])) } : row;
  });
  const header = ["cluster", "name", "colour", "code", "suggested", "pixels", "hectares", "model", "known_as"];
  if (others.some(({ part }) => part)) header.splice(1, 0, "part");
  /** @type {Record<string, string | number | null>[]} */
  const records = [...ofClusters, ...others];
  const rows = records.map((row) => header.map((column) => (column === "model" ? `id-${summary.model.id}` : row[column])));
  return `\ufeff${[header, ...rows].map((row) => `${row.map(csvCell).join(",")}\r\n`).join("")}`;
}

/** @param {Blob} blob @param {string} name */
export const download = (blob, name) => html("a", { href: URL.createObjectURL(blob), download: name }).click();
export const downloadLegend = () => download(new Blob([legendCsv()], { type: "text/csv" }), "legend.csv");
