// Fetching the pictures. Each layer has a coarse view of the whole map, and a fine one of the screen.
import { camera, holds, indexAt, toGrid, viewerSize } from "common/camera.js";
import { byId } from "common/dom.js";
import { unpacked } from "common/pixels.js";
import { draft, isBlind, waiting } from "workbench/draft.js";
import { emit } from "workbench/events.js";
import { ask, isFromOurServer, send } from "workbench/server.js";
import { currentMap, state, toast } from "workbench/state.js";
/** @import { Box, Sampled } from "common/types.js" */
/** @import { Codes, CodesSubject, PictureSubject, View, ViewRequest } from "workbench/types.js" */

const OVERVIEW_PIXELS = 160_000;
const MOST_PIXELS = 2_500_000;
const SETTLE_MS = 70;
let settleTimer = 0;

/** @param {Box} box @param {number} step @returns {Sampled["shape"]} */
const shapeOf = ([top, left, bottom, right], step) => [Math.ceil((bottom - top) / step), Math.ceil((right - left) / step)];
/** @param {Box} box */
const pixelsIn = (box) => (box[2] - box[0]) * (box[3] - box[1]);
/** @param {Box} outer @param {Box} box */
const covers = (outer, box) => outer[0] <= box[0] && outer[1] <= box[1] && outer[2] >= box[2] && outer[3] >= box[3];

/**
 * What is on the screen, and so many screen pixels more. Its corner lies on the lattice of its step.
 * @param {number} margin
 * @returns {{ step: number, box: Box }}
 */
function screenView(margin) {
  const [all, [width, height]] = [currentMap().box, viewerSize()];
  const [[left, top], [right, bottom]] = [toGrid(-margin, -margin), toGrid(width + margin, height + margin)];
  const step = Math.max(Math.round(1 / camera.scale), Math.ceil(Math.sqrt((width * height) / MOST_PIXELS) / camera.scale), 1);
  /** @param {number} place @param {number} edge */
  const start = (place, edge) => edge + Math.max(Math.floor((place - edge) / step), 0) * step;
  return { step, box: [start(top, all[0]), start(left, all[1]), Math.min(Math.ceil(bottom), all[2]), Math.min(Math.ceil(right), all[3])] };
}

function overview() {
  const { box } = currentMap();
  return { box, step: Math.ceil(Math.sqrt(pixelsIn(box) / OVERVIEW_PIXELS)) };
}

/** @param {PictureSubject & ViewRequest} asked */
async function fetchPicture(asked) {
  return { canvas: await createImageBitmap(await (await send("picture", asked)).blob()) };
}

/** @param {CodesSubject & ViewRequest} asked @returns {Promise<Codes>} */
async function fetchCodes(asked) {
  const reply = await ask(asked.layer, asked);
  return { ...reply, codes: await unpacked(reply.codes) };
}

/**
 * A view of an older subject stays until its successor has come.
 * @template {object} Shown
 * @template Content
 */
class Layer {
  /** @type {View<Shown, Content> | null} */
  fine = null;
  /** @type {View<Shown, Content> | null} */
  coarse = null;
  loading = false;
  failed = "";

  /**
   * @param {() => Shown | null} subject What to show now, or null for nothing.
   * @param {(asked: Shown & ViewRequest) => Promise<Content>} fetchView
   */
  constructor(subject, fetchView, hasOverview = true) {
    this.subject = subject;
    this.fetchView = fetchView;
    this.hasOverview = hasOverview;
  }

  views() {
    const views = this.coarse?.key === this.fine?.key ? [this.coarse, this.fine] : [this.fine];
    return views.flatMap((view) => (view?.map === currentMap().name ? [view] : []));
  }

  /** @returns {(Shown & ViewRequest) | null} */
  missing() {
    const subject = this.subject();
    if (!subject) return null;
    const asked = { ...subject, map: currentMap().name };
    const [key, seen] = [JSON.stringify(asked), screenView(0)];
    const fits = this.fine?.key === key && this.fine.step === seen.step && covers(this.fine.box, seen.box);
    if (!fits) return { ...asked, ...screenView(48), key, slot: "fine" };
    return this.hasOverview && this.coarse?.key !== key ? { ...asked, ...overview(), key, slot: "coarse" } : null;
  }

  async load() {
    const asked = !this.loading && this.missing();
    if (!asked || JSON.stringify(asked) === this.failed) return;
    this.loading = true;
    showBusy();
    try {
      const view = { ...asked, shape: shapeOf(asked.box, asked.step), ...(await this.fetchView(asked)) };
      [this[asked.slot], this.failed] = [view, ""];
      if (covers(view.box, currentMap().box)) this.coarse = view;
    } catch (error) {
      this.failed = JSON.stringify(asked);
      if (isFromOurServer(error)) toast(error.message);
    }
    this.loading = false;
    this.load();
    emit("viewArrived");
  }
}

export const litCluster = () => (state.lit?.piece ? parseInt(state.lit.piece) : 0);
export const imageLayer = new Layer(() => ({ picture: state.picture, period: state.period }), fetchPicture);
export const classLayer = new Layer(
  () => (isBlind() ? null : { layer: state.layer, of: state.layer === "result" ? draft.resultKey : draft.previewKey }),
  fetchCodes);
/** @returns {CodesSubject | null} */
const litParts = () => (litCluster() ? { layer: "parts", cluster: litCluster() } : null);
export const partLayer = new Layer(litParts, fetchCodes, false);
const layers = [imageLayer, classLayer, partLayer];

export function showBusy() {
  byId("viewer").setAttribute("aria-busy", String(Boolean(settleTimer || waiting || layers.some((layer) => layer.loading))));
}

export function loadViews() {
  clearTimeout(settleTimer);
  settleTimer = 0;
  for (const layer of layers) layer.load();
  showBusy();
}

// While the map is being dragged, only where it comes to rest is worth fetching.
export function loadViewsSoon() {
  if (!layers.some((layer) => !layer.loading && !layer.failed && layer.missing())) return;
  clearTimeout(settleTimer);
  settleTimer = setTimeout(loadViews, SETTLE_MS);
  showBusy();
}

/**
 * The class that the map shows at a place of the grid.
 * @param {number} x
 * @param {number} y
 */
export function classAt(x, y) {
  const view = classLayer.views().findLast((candidate) => holds(candidate, x, y));
  const code = view?.codes[indexAt(view, x, y)];
  return view?.classes.find((entry) => entry.code === code);
}

// Each class's share of the map by its name, from the coarse view.
export function shares() {
  const view = classLayer.coarse;
  if (view && !view.shares) {
    const counts = new Uint32Array(256);
    for (const code of view.codes) counts[code]++;
    view.shares = new Map(view.classes.map(({ name, code }) => [name, counts[code] / (view.codes.length - counts[0] || 1)]));
  }
  return view?.shares ?? new Map();
}
