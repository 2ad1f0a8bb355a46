// Clicking points that teach the classifier, and going where it has most to learn.
import { camera } from "common/camera.js";
import { html } from "common/dom.js";
import { counted, shortened, whole } from "common/format.js";
import { apart } from "common/gestures.js";
import { classAdder, classRow, hint, isOnMap, keyed } from "workbench/class_list.js";
import { draft, edit, pointsOnMap, queue } from "workbench/draft.js";
import { closeInspector, inspect } from "workbench/inspector.js";
import { goTo, pixelAt, suggestedPixel } from "workbench/pointer.js";
import { change, currentMap, showMapNamed, state, toast } from "workbench/state.js";
import { classLayer } from "workbench/views.js";
/** @import { Pixel, Tab } from "workbench/types.js" */

const POINT_REACH = 8;
const FEWEST_TO_JUDGE = 20;
/** @type {number[][]} */
const skippedPlaces = [];

const teachable = () => draft.classes.filter((entry) => !entry.unclassified && !entry.suggested);
/**
 * Without a name, the point is removed.
 * @param {Pixel} pixel
 * @param {string | null} name
 */
const teach = (pixel, name) => edit("teach", { map: currentMap().name, row: pixel.row, column: pixel.column, name });

async function nextLesson() {
  if (state.asked && state.pixel) skippedPlaces.push([state.pixel.row, state.pixel.column]);
  change({ asked: false });
  await queue;
  const pixel = await suggestedPixel({ skipped: skippedPlaces.slice(-2000) }, "There is no place left to suggest.");
  if (!pixel || state.tab !== "teach") return;
  goTo(pixel);
  await inspect(pixel, true);
}

/**
 * At a place that Next chose, choosing a class labels it and moves on.
 * @param {string} name
 */
async function chooseLesson(name) {
  const { asked, pixel } = state;
  change({ chosen: name, asked: false });
  if (asked && pixel && (await teach(pixel, name))) await nextLesson();
}

export function teachingState() {
  const { agreement } = classLayer.fine ?? {};
  const enough = draft.labels.points.length >= FEWEST_TO_JUDGE || draft.otherLabels.length > 0;
  if (!draft.taught) return hint("Once two classes have points, the map is made from the points instead of the clusters.");
  const lacking = teachable().filter((entry) => entry.code && entry.pieces.length && !isOnMap(entry)).map(({ name }) => name);
  return hint(
    draft.otherLabels.length > 0 && `The labels in ${draft.otherLabels.join(", ")} teach too. `,
    typeof agreement === "number" && enough && `It agrees with ${whole(100 * agreement)}% of the labels when they are hidden from it. The map may be far less accurate; Check measures that. `,
    lacking.length > 0 && html("b", {}, `Without points, ${shortened(lacking.join(", "), 80)} ${lacking.length > 1 ? "are" : "is"} off the map.`));
}

/** @type {Tab} */
export const teachTab = {
  label: "Teach",
  aims: true,
  count: () => draft.labels.points.length,
  enter: () => showMapNamed(draft.labels.map),
  head: () => [
    state.asked
      ? html("p", { id: "question" }, html("b", {}, "What is at the yellow mark?"), " Choose its class.")
      : hint(teachable().length ? "Choose a class, and click the map where it is. A click on a point removes it." : "Add the classes that you want, then click where each of them is."),
    keyed(state.asked ? "Cannot tell: skip it" : "Next place to label", "N", { id: "next", class: state.asked ? "" : "primary", click: nextLesson }),
  ],
  body: () => [
    html("ul", {}, teachable().map((entry, place) => classRow(entry, {
      place, current: !state.asked && entry.name === state.chosen, figure: entry.points ? counted(entry.points, "point") : "", click: () => chooseLesson(entry.name),
    }))),
    classAdder(chooseLesson),
  ],
  foot: () => [
    teachingState(),
    draft.labels.points.length > 0 && html("button", { id: "clear", class: "quiet", click: () => edit("clear", { what: "labels" }) }, "Remove all points"),
  ],
  click(place) {
    const near = pointsOnMap().find(({ row, column }) => apart([column + 0.5, row + 0.5], place) * camera.scale < POINT_REACH);
    if (!near && !teachable().some(({ name }) => name === state.chosen)) return toast("Choose a class first, or add one.");
    closeInspector();
    teach(near ?? pixelAt(place), near ? null : state.chosen);
  },
  doubleClick() {},
  number: (place) => teachable()[place] && chooseLesson(teachable()[place].name),
  next: nextLesson,
};
