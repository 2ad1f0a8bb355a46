// Puts the page together.
import { drawSoon, setSwipe, showWholeMap, startCamera } from "common/camera.js";
import { byId, html, option, show, withValue } from "common/dom.js";
import { shortened } from "common/format.js";
import { present } from "common/present.js";
import { replace } from "workbench/class_list.js";
import { shareOf } from "workbench/classes_tab.js";
import { classNamed, draft, isBlind, poll, receive } from "workbench/draft.js";
import { drawMap } from "workbench/drawing.js";
import { on } from "workbench/events.js";
import { renderInspector } from "workbench/inspector.js";
import { listenToKeys } from "workbench/keys.js";
import { listenToMap } from "workbench/pointer.js";
import { ask, withToken } from "workbench/server.js";
import { change, currentMap, showMap, state, summary } from "workbench/state.js";
import { currentTab, renderTabs } from "workbench/tabs.js";
import { teachingState } from "workbench/teach_tab.js";
import { renderTopBar, runEnded, saveAndRun, step } from "workbench/top_bar.js";
import { classLayer, loadViews, showBusy } from "workbench/views.js";
/** @import { State } from "workbench/types.js" */

/** @type {[State["layer"], string][]} */
const LAYER_NAMES = [["preview", "Preview"], ["result", "Result"]];

/**
 * @template {string | number} T
 * @param {string} id
 * @param {[T, string][]} names
 * @param {T} current
 * @param {(value: T) => void} choose
 */
function showChoices(id, names, current, choose) {
  replace(id, names.map(([value, words]) =>
    html("button", { id: `${id}-${value}`, "aria-pressed": value === current, click: () => choose(value) }, words)));
}

function renderBadge() {
  const view = classLayer.fine;
  const words = view?.layer === "result"
    ? [html("b", {}, "Result"), " of the last run"]
    : [html("b", {}, "Preview"), view && !view.exact && view.step > 1 ? " · rough, zoom in for detail" : ""];
  show("badge", isBlind() ? ["The map is hidden while you label"] : words);
  byId("badge").classList.toggle("result", view?.layer === "result");
}

// A new view changes only figures, so a list that is being clicked is left as it is.
function viewArrived() {
  for (const figure of document.querySelectorAll(".figure[data-name]")) {
    figure.textContent = shareOf(present(classNamed(present(figure.getAttribute("data-name")))));
  }
  if (state.tab === "teach") byId("tab-foot").children[0].replaceWith(teachingState());
  if (!state.lit && !byId("inspector").matches(":hover")) renderInspector();
  renderBadge();
  drawSoon();
  showBusy();
}

function render() {
  state.sampled = Math.min(state.sampled, Math.max(draft.sample.points.length - 1, 0));
  renderTopBar();
  renderTabs();
  show("names", draft.classes.filter((entry) => !entry.suggested).map(({ name }) => option(name, "")));
  showChoices("periods", [...summary.periods.entries()], state.period, (period) => change({ period }));
  showChoices("layers", LAYER_NAMES, state.layer, (layer) => change({ layer }));
  byId("picture", HTMLSelectElement).value = state.picture;
  byId("map-choice", HTMLSelectElement).value = String(state.map);
  byId("swipe").hidden = byId("layer-tools").hidden = isBlind();
  byId("map").classList.toggle("aiming", Boolean(currentTab().aims));
  if (isBlind()) show("readout");
  renderInspector();
  renderBadge();
  drawSoon();
  loadViews();
}

on("changed", render);
on("progressed", renderTopBar);
on("runEnded", runEnded);
on("waitingChanged", showBusy);
on("viewArrived", viewArrived);
startCamera({ grid: summary.grid, currentMap, drawMap });

document.title = `${summary.title} · workbench`;
show("title", summary.title);
show("map-choice", summary.maps.map((map, index) => option(index, `Map: ${shortened(map.name, 30)}`)));
show("picture", summary.pictures.map(({ key, label }) => option(key, label)));
byId("map-choice").hidden = summary.maps.length < 2;
byId("periods").hidden = summary.periods.length < 2;
byId("report", HTMLAnchorElement).href = withToken("report");
byId("map-choice").onchange = withValue((index) => showMap(Number(index)));
byId("picture").onchange = withValue((picture) => change({ picture }));
byId("opacity").oninput = withValue((percentage) => change({ opacity: Number(percentage) / 100 }));
byId("undo").onclick = () => step(-1);
byId("redo").onclick = () => step(1);
byId("save").onclick = saveAndRun;
showWholeMap();
setSwipe(0.5);
receive(await ask("state"));
listenToMap(currentTab);
listenToKeys();
document.body.removeAttribute("aria-busy");
poll();
