// Versions, inputs and costs, and copying the methods paragraph.
import { byId, show } from "common/dom.js";
import { MISSING, twoDecimals, whole } from "common/format.js";
import { summary } from "report/data.js";
import { table } from "report/tables.js";

async function copyMethods() {
  getSelection()?.selectAllChildren(byId("methods"));
  try {
    await navigator.clipboard.writeText(byId("methods").innerText);
    show("copy", "Copied");
  } catch {
    show("copy", "Selected: press Ctrl+C");
  }
}

export function showProvenance() {
  const stages = summary.stages.map(({ stage, jobs, seconds, megabytes }) => [stage, whole(jobs), twoDecimals(seconds), whole(megabytes)]);
  show("stages", table("Time and memory", ["Stage", "Jobs", "Seconds", "Memory (MB)"], stages));
  show("versions", table("Versions", ["Package", "Version"], Object.entries(summary.versions)));
  show("inputs", table("Input files", ["File", "SHA-256"], summary.inputs.map(({ path, sha256 }) => [path, sha256]), "words"));
  const credits = summary.credits.map(({ source, credit, licence }) => [source, credit, licence ?? MISSING]);
  if (credits.length) show("credits", table("Credits", ["Source", "Credit", "Licence"], credits, "words"));
  byId("copy").onclick = copyMethods;
}
