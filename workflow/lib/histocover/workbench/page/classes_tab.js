// Naming, colouring, merging and splitting the classes of the legend.
import { toScreen, zoom } from "common/camera.js";
import { byId, html, option, withValue } from "common/dom.js";
import { counted, percent } from "common/format.js";
import { classAdder, classOptions, classRow, hint, isOnMap, keyed, lights, line, usefulClasses } from "workbench/class_list.js";
import { classNamed, draft, edit, ownerOf, spelt } from "workbench/draft.js";
import { inspect } from "workbench/inspector.js";
import { goTo, pixelAt, suggestedPixel } from "workbench/pointer.js";
import { change, state, summary, toast } from "workbench/state.js";
import { classAt, shares } from "workbench/views.js";
/** @import { DraftClass, Tab } from "workbench/types.js" */

/** @type {number[][]} */
const visitedPlaces = [];
const guesses = () => draft.classes.filter((entry) => entry.suggested && isOnMap(entry) && entry.code);
/** @param {string} piece */
const canSplit = (piece) => summary.hasParts && !draft.taught && !/[ab]{4}$/.test(piece);

/** @param {string} name */
function openClass(name) {
  change({ chosen: name, lit: null, alone: state.alone && Boolean(name) });
  /** @type {ScrollIntoViewOptions & { container: string }} */
  const withinList = { block: "nearest", container: "nearest" };
  document.querySelector(".entry.current")?.scrollIntoView(withinList);
}

export function startNaming() {
  const field = document.getElementById("class-name");
  if (!(field instanceof HTMLInputElement)) return;
  field.focus();
  field.select();
}

/** @param {DraftClass} entry @param {string} typed */
async function rename(entry, typed) {
  if (await edit("rename", { name: entry.name, to: typed })) change({ chosen: spelt(typed) });
}

/**
 * The piece under the chosen pixel if the class owns it, and else its only one.
 * @param {DraftClass} entry
 */
export function pieceToSplit(entry) {
  const { cluster, part } = state.pixel?.values ?? {};
  const under = entry.pieces.find((piece) => parseInt(piece) === cluster && `${cluster}${part}`.startsWith(piece));
  return under ?? (entry.pieces.length === 1 ? entry.pieces[0] : undefined);
}

/** @param {string | undefined} piece */
export async function splitPiece(piece) {
  if (!piece) return toast("Choose what to split: click the class on the map, or one of its pieces in the list.");
  if (await edit("split", { piece })) openClass(ownerOf(`${piece}a`).name);
}

/** @param {DraftClass} entry */
async function showTypical(entry) {
  const pixel = await suggestedPixel({ name: entry.name, skipped: visitedPlaces.slice(-500) }, `${entry.name} is rare here. Press O to see where it lies.`);
  if (!pixel) return;
  visitedPlaces.push([pixel.row, pixel.column]);
  goTo(pixel);
  inspect(pixel);
}

// The largest class that still has a guess for its name, after the one that is open.
async function nextGuess() {
  const waitingClasses = guesses().sort((a, b) => (shares().get(b.name) ?? 0) - (shares().get(a.name) ?? 0));
  if (!waitingClasses.length) return toast("Every class has its name.");
  const entry = waitingClasses[(waitingClasses.findIndex(({ name }) => name === state.chosen) + 1) % waitingClasses.length];
  openClass(entry.name);
  startNaming();
  await showTypical(entry);
}

/** @param {DraftClass} entry */
function classEditor(entry) {
  const { name } = entry;
  /** @param {Event} event */
  const submit = (event) => {
    event.preventDefault();
    const { value } = byId("class-name", HTMLInputElement);
    byId("map").focus({ preventScroll: true });
    rename(entry, value);
  };
  /** @param {Event & { target: HTMLInputElement }} event */
  const setNodata = ({ target }) => edit("nodata", { name, nodata: target.checked });
  const pieces = draft.taught ? [] : entry.pieces;
  /** @param {string} piece */
  const splitter = (piece) => html("button", { disabled: canSplit(piece) ? undefined : "", title: `Split ${piece} in two`, click: () => splitPiece(piece), ...lights({ piece }) }, piece);
  return html("div", { class: "editor" },
    html("form", { class: "line", submit },
      html("input", { id: "class-colour", type: "color", value: entry.colour, "aria-label": "Colour", change: withValue((colour) => edit("recolour", { name, colour })) }),
      html("input", { id: "class-name", value: name, "data-of": name, list: "names", "aria-label": "Name", maxlength: 120, autocomplete: "off" }),
      html("button", { title: "The name of another class merges the two" }, "Name")),
    line(
      html("select", { id: "merge", "aria-label": "Merge into", change: withValue((target) => rename(entry, target)) },
        option("", "Merge into…"), classOptions(usefulClasses().filter((other) => other !== entry))),
      html("button", { id: "alone", "aria-pressed": state.alone, title: "Show only this class (O)", click: () => change({ alone: !state.alone }) }, "Only"),
      html("label", { title: "Leave this class out of the map, as for cloud" },
        html("input", { id: "nodata", type: "checkbox", checked: entry.code ? undefined : "", change: setNodata }), "Nodata")),
    pieces.length > 0 && (summary.hasParts
      ? html("div", { class: "pieces", id: "pieces" }, html("span", { class: "hint" }, "Split in two:"), pieces.map(splitter))
      : hint("This model is of format 1, so its clusters have no parts to split.")),
    !entry.pieces.length && !entry.used && !entry.fixed && html("button", { click: () => edit("delete_class", { name }) }, "Delete this empty class"));
}

/** @param {DraftClass} entry */
export const shareOf = (entry) => (!entry.code ? "nodata" : shares().has(entry.name) ? percent(shares().get(entry.name)) : "");

/** @type {Tab} */
export const classesTab = {
  label: "Classes",
  count: () => 0,
  head() {
    if (draft.taught) return [hint("The labels teach these classes. Click one to edit it.")];
    const left = guesses().length;
    return [
      hint(left ? `${counted(left, "name")} in italics ${left > 1 ? "are guesses" : "is a guess"}. Classes with one name merge.` : "Click the map to see a pixel, and to mend its class."),
      left > 0 && line(
        keyed("Next to name", "N", { id: "next", class: "primary wide", click: nextGuess }),
        draft.hasAlike && html("button", { id: "merge-alike", title: "Merge the classes that have the same suggested cover", click: () => edit("merge_alike") }, "Merge alike")),
    ];
  },
  body: () => [
    html("ul", {}, usefulClasses().map((entry) => {
      const current = entry.name === state.chosen;
      return classRow(entry, { current, light: true, figure: shareOf(entry), click: () => openClass(current ? "" : entry.name), editor: current && classEditor(entry) });
    })),
    classAdder(openClass),
  ],
  foot: () => [],
  click(place) {
    inspect(pixelAt(place));
    openClass(classNamed(classAt(...place)?.name)?.name ?? "");
  },
  doubleClick: (place) => zoom(2, toScreen(...place)),
  next: () => draft.taught || nextGuess(),
};
