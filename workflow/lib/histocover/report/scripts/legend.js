// The legend beside the map.
import { byId, html, show, swatch } from "common/dom.js";
import { counted, percent, shortened } from "common/format.js";
import { classCard, fillCard } from "report/class_card.js";
import { classSize, earlierClasses, edit, ownerOf, undo } from "report/classes.js";
import { broadCovers, hasBroadCovers, showBroadCovers } from "report/covers.js";
import { summary, taught } from "report/data.js";
import { downloadLegend } from "report/legend_csv.js";
import { choose } from "report/map_controls.js";
import { mapViews } from "report/pictures.js";
import { currentMap, state, update, watch } from "report/state.js";
import { area } from "report/units.js";
/** @import { LegendClass } from "report/types.js" */

let savedClasses = state.legend;
/** @type {{ cluster: number, item: HTMLElement } | null} */
let opened = null;

/** @param {LegendClass} entry */
function legendRow(entry) {
  const { size, share, estimated } = classSize(entry, currentMap());
  const [cluster] = entry.clusters;
  return html("button", { id: `class-${cluster}`, class: "row", "aria-expanded": entry.clusters.includes(state.chosen), click: () => choose(cluster) },
    swatch(entry.colour),
    html("span", { class: entry.suggested ? "name suggested" : "name" }, entry.name),
    html("span", { class: "area" }, estimated && "≈ ", area(size)),
    html("span", { class: "share" }, percent(share)));
}

/**
 * Returns the item that holds the card.
 * @param {HTMLElement} list
 * @param {HTMLElement[]} items
 */
function showRowsAroundCard(list, items) {
  const entry = ownerOf(state.chosen);
  const at = state.classes.indexOf(entry);
  if (opened?.cluster !== state.chosen) {
    opened = { cluster: state.chosen, item: html("li", { class: "chosen" }, html("span"), classCard(state.chosen)) };
    list.append(opened.item);
  }
  for (const other of [...list.children]) if (other !== opened.item) other.remove();
  opened.item.children[0].replaceWith(items[at].children[0]);
  opened.item.before(...items.slice(0, at));
  opened.item.after(...items.slice(at + 1));
  fillCard(entry);
  return opened.item;
}

function showLegend() {
  const [list, focused] = [byId("legend"), document.activeElement];
  const [hadFocus, scrolled] = [list.contains(focused), list.scrollTop];
  const items = state.classes.map((entry) => html("li", {}, legendRow(entry)));
  if (state.chosen) {
    const { offsetTop, offsetHeight } = showRowsAroundCard(list, items);
    list.scrollTop = Math.min(Math.max(scrolled, offsetTop + offsetHeight - list.clientHeight), offsetTop);
  } else {
    opened = null;
    list.replaceChildren(...items);
    list.scrollTop = scrolled;
  }
  const again = focused && document.getElementById(focused.id);
  if (hadFocus) (again && !again.matches(":disabled") ? again : opened?.item.querySelector("button"))?.focus({ preventScroll: true });
}

function showShares() {
  /** @param {LegendClass} entry */
  const bar = (entry) => html("span", { style: `width:${100 * classSize(entry, currentMap()).share}%;background:${entry.colour}` });
  show("shares", state.classes.map(bar));
}

function showLegendStatus() {
  const [edited, broad, alike] = [earlierClasses.length > 0, state.broad, hasBroadCovers()];
  const guesses = state.classes.some((entry) => entry.suggested) ? "* Suggested from the spectrum, and not verified. " : "";
  const advice = html("span", { class: "on-screen" }, `Click a class to see it alone${taught || broad ? "" : " and name it"}.`);
  show("legend-note", guesses, edited ? [] : advice);
  byId("undo").hidden = !edited || broad;
  byId("apply").hidden = !edited || broad;
  byId("merge-alike").hidden = !alike || broad;
  byId("download").hidden = taught || broad;
  byId("download").classList.toggle("due", state.legend !== savedClasses);
  byId("detail").hidden = !alike;
  byId("show-covers").setAttribute("aria-pressed", String(broad));
  byId("show-clusters").setAttribute("aria-pressed", String(!broad));
  const merged = state.legend.some((entry) => entry.clusters[1]);
  show("show-clusters", merged ? counted(state.legend.length, "class", "classes") : counted(state.legend.length, "cluster"));
}

function showLegendOfMap() {
  show("legend-title", summary.maps.length > 1 ? `Legend of ${shortened(currentMap().name, 16)}` : "Legend");
  byId("nodata").hidden = !mapViews[state.map][0].landcover.includes(0);
}

export function startLegend() {
  // An assessment is of the run's own classes.
  const unnamed = !summary.config.legend && !summary.naming && !summary.assessment;
  if (unnamed && hasBroadCovers()) showBroadCovers(true);
  byId("show-covers").onclick = () => showBroadCovers(true);
  byId("show-clusters").onclick = () => showBroadCovers(false);
  byId("undo").onclick = () => {
    undo();
    if (byId("undo").hidden) byId("download").focus({ preventScroll: true });
  };
  byId("merge-alike").onclick = () => {
    edit(broadCovers(state.legend));
    byId("undo").focus();
  };
  byId("download").onclick = () => {
    downloadLegend();
    savedClasses = state.legend;
    showLegendStatus();
    byId("apply").hidden = false;
  };
  addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    update({ marked: null });
    if (!state.chosen) return;
    if (byId("legend").contains(document.activeElement)) opened?.item.querySelector("button")?.focus();
    update({ chosen: 0 });
  });
  addEventListener("beforeunload", (event) => state.legend !== savedClasses && event.preventDefault());
  watch(["map", "classes", "chosen", "left"], showLegend);
  watch(["classes"], showLegendStatus);
  watch(["map", "classes"], showShares);
  watch(["map"], showLegendOfMap);
}
