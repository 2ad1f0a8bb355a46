// What a reader should know at a glance: dates, size, accuracy, sources and warnings.
import { byId, html, show } from "common/dom.js";
import { counted, figures, percent, shortened, whole } from "common/format.js";
import { pixelMetres } from "common/scale.js";
import { accuracyInWords } from "report/accuracy.js";
import { hasHectares, summary } from "report/data.js";
import { spanLabel } from "report/periods.js";
import { currentMap, runLegend, state, watch } from "report/state.js";
import { area, sizeOf } from "report/units.js";

export const crsName = summary.grid.crs && !["unnamed", "unknown"].includes(summary.grid.name) ? summary.grid.name : "";

export function sourcesInWords() {
  const { scenes, fillers, sensors } = currentMap().sources;
  const credits = summary.credits.map(({ source, credit, licence }) => `${source}: ${credit.replace(/\.$/, "")}${licence ? ` (${licence})` : ""}.`);
  const only = scenes === 1 && summary.scenes.find((scene) => scene.map === currentMap().name && scene.used_pixels && !(fillers && scene.period === null));
  const used = only ? `the scene “${shortened(only.name, 70)}”` : counted(scenes, "scene");
  const gaps = fillers ? `, with a few gaps filled from ${counted(fillers, "scene")} of another season` : "";
  return [`Made from ${used}${sensors.length ? ` (${sensors.join(", ")})` : ""}${gaps}.`, ...credits].join(" ");
}

// A figure and what it rests on, for the current map.
export function verdict() {
  const { assessment, learning } = summary;
  if (assessment?.map === currentMap().name) {
    const [figure, basis] = accuracyInWords(assessment);
    return [figure, state.classes === runLegend ? basis : `${basis} It is that of the run's classes, not of those shown.`];
  }
  const tested = learning && learning.accuracy !== null;
  return ["Accuracy not assessed", tested ? `In cross-validation, ${percent(learning.accuracy)} of the labels agree. That is no independent test.` : ""];
}

function showHeading() {
  const [map, [figure, basis]] = [currentMap(), verdict()];
  const [top, left, bottom, right] = map.box;
  const metres = pixelMetres(map, summary.grid);
  const facts = [
    spanLabel(map.sources.dates),
    hasHectares && area(sizeOf(map)),
    map.sources.scenes > 1 && counted(map.sources.scenes, "scene"),
    `${whole(right - left)} × ${whole(bottom - top)} pixels${metres ? ` of ${figures(metres)} m` : ""}`,
    crsName,
  ];
  show("facts", facts.filter(Boolean).join(" · "));
  show("verdict", html("b", {}, figure), basis);
  show("sources", sourcesInWords());
}

export function startHeading() {
  watch(["map", "classes"], showHeading);
  if (!document.getElementById("warnings")) return;
  /** @param {boolean} shown */
  const showWarnings = (shown) => {
    [byId("warnings").hidden, byId("show-warnings").hidden] = [!shown, shown];
    byId(shown ? "dismiss" : "show-warnings").focus();
  };
  byId("dismiss").onclick = () => showWarnings(false);
  byId("show-warnings").onclick = () => showWarnings(true);
}
