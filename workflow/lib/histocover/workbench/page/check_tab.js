// Labelling a random sample, with the map out of sight.
import { camera, moveTo, toScreen, zoom } from "common/camera.js";
import { byId, html } from "common/dom.js";
import { counted, percent, whole } from "common/format.js";
import { classAdder, classRow, hint, keyed, line, usefulClasses } from "workbench/class_list.js";
import { draft, edit, isBlind } from "workbench/draft.js";
import { closeInspector, inspect } from "workbench/inspector.js";
import { CLOSE_SCALE, pixelAt } from "workbench/pointer.js";
import { currentMap, showMapNamed, state } from "workbench/state.js";
/** @import { Tab } from "workbench/types.js" */

const USUAL_PER_CLASS = 20;

const answerable = () => usefulClasses().filter((entry) => entry.code);
const answered = () => draft.sample.points.filter(({ name }) => name).length;

/** @param {number} place */
export function showSamplePoint(place) {
  const { points } = draft.sample;
  state.sampled = (place + points.length) % points.length;
  showMapNamed(draft.sample.map);
  const { row, column } = points[state.sampled];
  moveTo(column + 0.5, row + 0.5, Math.max(camera.scale, CLOSE_SCALE));
  inspect({ row, column });
}

/**
 * The first point without a label from this place on, or else round from the start.
 * @param {number} from
 */
function showUnlabelled(from) {
  const { points } = draft.sample;
  const offset = points.findIndex((_, at) => !points[(from + at) % points.length].name);
  showSamplePoint(offset < 0 ? Math.min(from, points.length - 1) : from + offset);
}

/** @param {string | undefined} name */
function answer(name) {
  const point = draft.sample.points[state.sampled];
  if (!point || !name) return;
  edit("answer", { row: point.row, column: point.column, name });
  showUnlabelled(state.sampled + 1);
}

/** @param {Event} event */
async function drawSample(event) {
  event.preventDefault();
  if (await edit("draw_sample", { map: currentMap().name, per_class: Number(byId("per-class", HTMLInputElement).value) })) showUnlabelled(0);
}

function accuracyFound() {
  if (!draft.result.assessment) return false;
  const { overall, samples } = draft.result.assessment;
  if (overall.value === null) return false;
  const interval = overall.low === null ? "" : ` (95% interval: ${percent(overall.low)} to ${percent(overall.high)})`;
  return html("p", { class: "finding", id: "accuracy" }, html("b", {}, percent(overall.value)), ` overall accuracy${interval}, from ${counted(samples.used, "sample")} in the last run. The report has the rest.`);
}

function sampleInvitation() {
  if (draft.ownReference) return [hint(`The map is assessed with ${draft.ownReference}, which the config gives as its reference.`)];
  return [
    hint("Random points in each class tell how accurate the map is. You label each from the imagery, and the map stays hidden so that it cannot sway you."),
    draft.unsaved && hint(html("b", {}, "The points are drawn from the last run's classes, so save and run first.")),
    html("form", { class: "line", submit: drawSample },
      html("input", { id: "per-class", type: "number", min: 2, max: 500, value: USUAL_PER_CLASS, required: "", style: "width:72px" }),
      html("label", { for: "per-class", class: "wide" }, "in each class"),
      html("button", { id: "draw-sample", class: "primary" }, "Draw a sample")),
  ];
}

/** @type {Tab} */
export const checkTab = {
  label: "Check",
  count: answered,
  enter: () => draft.sample.points.length > 0 && showUnlabelled(0),
  head() {
    const { points } = draft.sample;
    if (!points.length) return sampleInvitation();
    const done = answered() === points.length;
    return [
      html("p", { id: "question" }, html("b", {}, `Point ${state.sampled + 1} of ${points.length}.`), done ? " All are labelled. Save and run to get the accuracy." : " What is inside the yellow frame?"),
      html("progress", { max: points.length, value: answered(), "aria-label": "Labelled points" }),
      line(
        keyed("Back", "B", { id: "back", class: "wide", click: checkTab.back }),
        keyed("Skip", "N", { id: "next", class: "wide", click: checkTab.next })),
    ];
  },
  body: () => (draft.sample.points.length ? [
    html("ul", {}, answerable().map((entry, place) => classRow(entry, { place, current: entry.name === draft.sample.points[state.sampled]?.name, click: () => answer(entry.name) }))),
    classAdder(answer),
  ] : []),
  foot: () => [
    accuracyFound(),
    draft.sample.points.length > 0 && [
      hint(`${whole(answered())} labelled. The order is random, so you can stop at any point and carry on later.`),
      html("button", { id: "clear", class: "quiet", click: () => edit("clear", { what: "reference" }).then(closeInspector) }, "Discard the sample"),
    ],
  ],
  click: (place) => isBlind() || inspect(pixelAt(place)),
  doubleClick: (place) => zoom(2, toScreen(...place)),
  number: (place) => answer(answerable()[place]?.name),
  next: () => isBlind() && showSamplePoint(state.sampled + 1),
  back: () => isBlind() && showSamplePoint(state.sampled - 1),
};
