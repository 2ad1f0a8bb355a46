// Drawing polygons that overrule the map.
import { camera, lookAt } from "common/camera.js";
import { html, option, swatch, withValue } from "common/dom.js";
import { apart } from "common/gestures.js";
import { classAdder, classRow, hint, isOnMap, keyed, line, usefulClasses } from "workbench/class_list.js";
import { classNamed, draft, edit } from "workbench/draft.js";
import { change, currentMap, showMapNamed, state, toast } from "workbench/state.js";
/** @import { Point } from "common/types.js" */
/** @import { Correction, Tab } from "workbench/types.js" */

const CORNER_REACH = 9;

/**
 * In a file of corrections, the code 0 stands for all nodata.
 * @param {string} name
 */
const shownName = (name) => (name === "0" ? "Nodata" : name);

export async function finishCorrection() {
  const { corners, chosen: name, source } = state;
  if (corners.length < 3) return toast("An outline needs three corners.");
  if (!name) return toast("Choose the class that the pixels inside should get, then press Enter.");
  change({ corners: [] });
  if (!(await edit("correct", { map: currentMap().name, corners, name, source }))) change({ corners });
}

/** @param {Correction} correction */
function showCorrection({ box: [top, left, bottom, right], map }) {
  showMapNamed(map);
  const margin = Math.max(bottom - top, right - left, 30) / 2;
  lookAt([top - margin, left - margin, bottom + margin, right + margin]);
}

/** @param {Correction} patch @param {number} place */
function correctionRow(patch, place) {
  return html("li", { class: "entry line" },
    html("button", { class: "pick", click: () => showCorrection(patch) },
      swatch(classNamed(patch.name)?.colour ?? "transparent"), html("span", { class: "title" }, `${shownName(patch.source) || "All"} → ${shownName(patch.name)}`)),
    html("button", { class: "quiet", "aria-label": `Remove correction ${place + 1}`, click: () => edit("uncorrect", { id: patch.id }) }, "✕"));
}

/** @type {Tab} */
export const correctTab = {
  label: "Correct",
  aims: true,
  count: () => draft.corrections.length,
  head() {
    const source = html("select", { id: "source", "aria-label": "Which pixels change", change: withValue((name) => change({ source: name })) },
      option("", "Change all pixels inside"), usefulClasses().filter((entry) => isOnMap(entry) || entry.used).map(({ name }) => option(name, `Change only ${name}`)));
    source.value = state.source;
    return [
      hint("Choose the right class, and click the corners of the wrong patch. The first corner closes the outline."),
      source,
      state.corners.length > 0 && line(
        keyed("Finish", "Enter", { id: "finish", class: "primary wide", click: finishCorrection }),
        keyed("Cancel", "Esc", { click: () => change({ corners: [] }) })),
    ];
  },
  body: () => [
    html("ul", {}, usefulClasses().map((entry, place) => classRow(entry, { place, current: entry.name === state.chosen, click: () => change({ chosen: entry.name }) }))),
    classAdder((chosen) => change({ chosen })),
    draft.corrections.length > 0 && [html("h3", {}, "Corrections, in order"), html("ul", { id: "corrections" }, draft.corrections.map(correctionRow))],
  ],
  foot: () => [],
  click(place) {
    /** @param {Point} corner */
    const near = (corner) => apart(corner, place) * camera.scale < CORNER_REACH;
    // A double click ends on the last corner.
    if (state.corners.length > 2 && (near(state.corners[0]) || near(state.corners[state.corners.length - 1]))) finishCorrection();
    else change({ corners: [...state.corners, place], pixel: null });
  },
  doubleClick: (place) => state.corners.length > 0 && correctTab.click(place),
  number: (place) => usefulClasses()[place] && change({ chosen: usefulClasses()[place].name }),
};
