// The scenes' footprints, and what became of their pixels.
import { chart } from "common/charts.js";
import { byId, show, svg } from "common/dom.js";
import { counted, MISSING, percent, shortened, whole } from "common/format.js";
import { extent, maxBy, sum } from "common/numbers.js";
import { summary } from "report/data.js";
import { periods } from "report/periods.js";
import { currentMap, inCurrentMap, watch } from "report/state.js";
import { table } from "report/tables.js";
/** @import { Scene } from "report/types.js" */

const MOST_NUMBERED_FOOTPRINTS = 30;

/** @param {Scene[]} scenes */
function footprints(scenes) {
  const corners = scenes.flatMap((scene) => scene.outline);
  const [xs, ys] = [0, 1].map((axis) => extent(corners.map((corner) => corner[axis])));
  const span = Math.max(xs[1] - xs[0], ys[1] - ys[0]);
  const height = 4 + (196 * (ys[1] - ys[0])) / span;
  const plot = chart({ width: 200, height, x: [xs[0], xs[0] + span], y: [ys[1], ys[0]], left: 2, right: 2, top: 2, bottom: 2, label: "Footprints of the scenes" });
  /** @type {Map<string, number[]>} */
  const numbers = new Map();
  const drawn = new Set();
  scenes.forEach(({ name, outline }, index) => {
    if (!outline.length) return;
    const d = `${plot.path(outline)}Z`;
    if (!drawn.has(d)) plot.add(svg("path", { d, class: "footprint" }, svg("title", {}, name)));
    drawn.add(d);
    const middle = [plot.x, plot.y].map((scale, axis) => Math.round(scale(sum(extent(outline.map((corner) => corner[axis]))) / 2) / 12) * 12);
    numbers.set(`${middle}`, [...(numbers.get(`${middle}`) ?? []), index + 1]);
  });
  if (scenes.length <= MOST_NUMBERED_FOOTPRINTS) {
    plot.add([...numbers].map(([middle, stacked]) => plot.text(middle.split(",").map(Number), "middle", shortened(stacked.join(", "), 20), { class: "label" })));
  }
  return plot.element;
}

/** @param {Scene} scene */
function whyUnused({ valid_pixels, masked_share, period }) {
  if (!valid_pixels) return masked_share ? "All masked" : "Empty here";
  return period === null ? "Outside the seasons, which left no gap for it to fill" : "Earlier scenes cover it";
}

function showUnused() {
  const rows = [
    ...summary.scenes.filter((scene) => !scene.used_pixels).map((scene) => [scene.name, scene.date ?? MISSING, whyUnused(scene)]),
    ...summary.scenes_out_of_season.map((scene) => [scene.name, scene.date ?? MISSING, "Outside the seasons"]),
  ];
  byId("unused").hidden = !rows.length;
  show("unused-title", `${counted(rows.length, "scene")} not used`);
  show("unused-table", table("Scenes not used", ["Scene", "Date", "Why"], rows, "snug words"));
}

export function showScenes() {
  const used = summary.scenes.filter((scene) => scene.used_pixels);
  showUnused();
  if (document.getElementById("unfamiliar")) watch(["map"], () => show("unfamiliar", `${percent(currentMap().unfamiliar_share)} of ${inCurrentMap()}`));
  /** @param {Scene} scene */
  const gap = ({ gap_shares }) => {
    const [band, share] = maxBy(Object.entries(gap_shares), (pair) => pair[1]);
    return share > 0 && `${percent(share)} (${band})`;
  };
  /** @type {[string, (scene: Scene, index: number) => string | false | null][]} */
  const allColumns = [
    ["Scene", (scene, index) => `${index + 1}.\u00a0${scene.name}`],
    ["Map", (scene) => summary.maps.length > 1 && scene.map],
    ["Sensor", (scene) => scene.sensor],
    ["Date", (scene) => scene.date],
    ["Period", (scene) => (scene.period === null ? "Fills gaps" : periods.length > 1 && scene.period)],
    ["Valid pixels", (scene) => whole(scene.valid_pixels)],
    ["Used pixels", (scene) => whole(scene.used_pixels)],
    ["Masked", (scene) => percent(scene.masked_share)],
    ["Lost to one band", gap],
    ["Unfamiliar", (scene) => scene.unfamiliar_share !== null && percent(scene.unfamiliar_share)],
    ["Matched to", ({ normalization: by }) => by && (by.basis === "unchanged" ? "unchanged" : `${shortened(by.to, 24)} (${by.basis})`)],
  ];
  const columns = allColumns.filter(([, cell]) => used.some(cell));
  const rows = used.map((scene, index) => columns.map(([, cell]) => cell(scene, index) || MISSING));
  byId("footprints").hidden = new Set(used.map((scene) => `${scene.outline}`)).size < 2;
  if (used.length) show("footprints", footprints(used));
  show("scene-table", table("Scenes", columns.map(([head]) => head), rows));
}
