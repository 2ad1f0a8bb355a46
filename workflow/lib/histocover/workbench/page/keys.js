// The keys, and their list.
import { camera, pan, setSwipe, showWholeMap, swipe, zoom } from "common/camera.js";
import { byId, html, show } from "common/dom.js";
import { present } from "common/present.js";
import { NUMBER_KEYS } from "workbench/class_list.js";
import { pieceToSplit, splitPiece, startNaming } from "workbench/classes_tab.js";
import { finishCorrection } from "workbench/correct_tab.js";
import { classNamed, isBlind } from "workbench/draft.js";
import { closeInspector } from "workbench/inspector.js";
import { change, state, summary } from "workbench/state.js";
import { currentTab, openTab } from "workbench/tabs.js";
import { saveAndRun, step } from "workbench/top_bar.js";
/** @import { DraftClass, KeyAction } from "workbench/types.js" */

const PAN_PIXELS = 80;
/**
 * @template T
 * @param {T[]} items
 * @param {T} current
 * @param {number} steps
 */
const cycled = (items, current, steps = 1) => present(items.at((items.indexOf(current) + steps) % items.length));
/** @param {number} steps */
const shiftPeriod = (steps) => change({ period: cycled([...summary.periods.keys()], state.period, steps) });
/** @param {(entry: DraftClass) => unknown} action */
const inClasses = (action) => () => {
  const entry = state.tab === "classes" && classNamed(state.chosen);
  if (entry) action(entry);
};

function pressEnter() {
  if (state.corners.length) finishCorrection();
  else if (document.activeElement === byId("map")) currentTab().click([camera.x, camera.y]);
}

function pressEscape() {
  if (state.corners.length) change({ corners: [] });
  else if (state.pixel && !isBlind()) closeInspector();
  else change({ chosen: "", alone: false });
}

/** @type {[listed: string, purpose: string, actions: Record<string, KeyAction>][]} */
const KEYS = [
  ["C T D A", "Classes, teach, draw corrections, check the accuracy", { c: () => openTab("classes"), t: () => openTab("teach"), d: () => openTab("correct"), a: () => openTab("check") }],
  ["N", "Next class to name, place to label or sample point", { n: () => currentTab().next?.() }],
  ["B", "Back to the previous sample point", { b: () => currentTab().back?.() }],
  ["1–9", "Choose a class", Object.fromEntries([...Array(NUMBER_KEYS).keys()].map((place) => [place + 1, () => currentTab().number?.(place)]))],
  ["E", "Name the open class", { e: inClasses(startNaming) }],
  ["S", "Split it", { s: inClasses((entry) => splitPiece(pieceToSplit(entry))) }],
  ["O", "Show only it", { o: () => state.chosen && change({ alone: !state.alone }) }],
  ["Space", "Hold to see the image alone", { " ": () => state.peeking || change({ peeking: true }) }],
  ["M", "Map all over, or the swipe again", { m: () => setSwipe(swipe ? 0 : 0.5) }],
  ["R", "Preview or the last result", { r: () => change({ layer: cycled(["preview", "result"], state.layer) }) }],
  ["I", "Another picture", { i: () => change({ picture: cycled(summary.pictures.map(({ key }) => key), state.picture) }) }],
  ["[ ]", "Earlier or later period", { "[": () => shiftPeriod(-1), "]": () => shiftPeriod(1) }],
  ["+ − 0", "Zoom in, out, or to the whole map", { "+": () => zoom(2), "=": () => zoom(2), "-": () => zoom(0.5), 0: showWholeMap }],
  ["← ↑ → ↓", "Pan", { arrowleft: () => pan(-PAN_PIXELS, 0), arrowright: () => pan(PAN_PIXELS, 0), arrowup: () => pan(0, -PAN_PIXELS), arrowdown: () => pan(0, PAN_PIXELS) }],
  ["Enter", "Finish the outline, or click the middle of the map", { enter: pressEnter }],
  ["Backspace", "Take back a corner", { backspace: () => change({ corners: state.corners.slice(0, -1) }) }],
  ["Esc", "Cancel", { escape: pressEscape }],
  ["Ctrl+Z", "Undo; with Shift, redo", { "ctrl z": (event) => step(event.shiftKey ? 1 : -1), "ctrl y": () => step(1) }],
  ["Ctrl+S", "Save and run", { "ctrl s": saveAndRun }],
  ["?", "This list", { "?": () => byId("keys").togglePopover() }],
];

/** @param {Event} event */
const targetOf = (event) => /** @type {Element} */ (event.target);

export function listenToKeys() {
  const actions = new Map(KEYS.flatMap(([, , byKey]) => Object.entries(byKey)));
  show("key-list", KEYS.flatMap(([keys, words]) => [html("dt", {}, keys.split(" ").map((key) => [html("kbd", {}, key), " "])), html("dd", {}, words)]));
  document.addEventListener("keydown", (event) => {
    // AltGr, which some keyboards need for brackets, counts as both Ctrl and Alt.
    const key = `${(event.ctrlKey || event.metaKey) && !event.altKey ? "ctrl " : ""}${event.key?.toLowerCase()}`;
    const target = targetOf(event);
    if (key === "escape" && target.matches("input, select")) return byId("map").focus({ preventScroll: true });
    if (key === "escape" && byId("keys").matches(":popover-open")) return;
    const typing = target.matches("select, input:not([type=checkbox], [type=color])") && key !== "ctrl s";
    const pressing = target.matches("button, a, input") && (key === " " || (key === "enter" && !state.corners.length));
    const action = actions.get(key);
    if (typing || pressing || !action || (event.altKey && key.startsWith("arrow"))) return;
    event.preventDefault();
    action(event);
  });
  const stopPeeking = () => state.peeking && change({ peeking: false });
  document.addEventListener("keyup", (event) => event.key === " " && stopPeeking());
  window.addEventListener("blur", stopPeeking);
  // After the mouse has used a control, the keys go to the map again.
  const backToMap = () => byId("map").focus({ preventScroll: true });
  document.addEventListener("click", (event) => event.detail && targetOf(event).closest("button") && !document.activeElement?.matches("input") && backToMap());
  document.addEventListener("change", (event) => targetOf(event).matches("select:hover, [type=range]:hover, [type=checkbox]:hover") && backToMap(), true);
}
