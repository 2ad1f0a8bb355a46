// The server's draft, and changing it. Requests go one by one, in the order of the analyst's actions.
import { nameKey } from "common/names.js";
import { present } from "common/present.js";
import { emit } from "workbench/events.js";
import { ask, isFromOurServer } from "workbench/server.js";
import { currentMap, state, summary, toast } from "workbench/state.js";
/** @import { Draft, DraftReply, Progress } from "workbench/types.js" */

const POLL_MS = { idle: 1500, running: 400 };
/**
 * It is undefined until the first reply, before which only the map may be drawn.
 * @type {Draft}
 */
export let draft;
/** @type {Progress} */
export let progress = { active: false, done: 0, total: 0, stage: "", error: "" };
export let connected = true;
export let queue = Promise.resolve(true);
export let waiting = 0;

/** @param {string | undefined} name */
export const classNamed = (name) => draft.classes.find((entry) => entry.name === name);
/**
 * The name of a class as the server spells it.
 * @param {string} typed
 */
export const spelt = (typed) => draft.classes.find((entry) => nameKey(entry.name) === nameKey(typed))?.name ?? "";
/** @param {string} piece */
export const ownerOf = (piece) => present(draft.classes.find((entry) => entry.pieces.includes(piece)));
export const isBlind = () => state.tab === "check" && draft.sample.points.length > 0;
export const pointsOnMap = () => (draft.labels.map === currentMap().name ? draft.labels.points : []);
export const correctionsOnMap = () => draft.corrections.filter(({ map }) => !map || map === currentMap().name);

/** @param {DraftReply} reply */
export function receive(reply) {
  const ended = progress.active && !reply.progress.active;
  [progress, connected] = [reply.progress, true];
  if (!("version" in reply)) return emit(ended ? "runEnded" : "progressed");
  if (reply.identity !== summary.identity) return location.reload();
  if (draft && reply.previewKey !== draft.previewKey && !progress.active) state.layer = "preview";
  draft = reply;
  if (!classNamed(state.chosen)) Object.assign(state, { chosen: "", alone: false });
  if (!classNamed(state.source)) state.source = "";
  state.lit = null;
  return emit(ended ? "runEnded" : "changed");
}

/**
 * Resolves to whether the server took it. `body` is made only when its turn has come.
 * @param {"state" | "edit" | "move" | "save"} path
 * @param {() => object} body
 */
export function request(path, body = () => ({})) {
  const weight = path === "state" ? 0 : 1;
  waiting += weight;
  emit("waitingChanged");
  queue = queue.then(async () => {
    try {
      receive(await ask(path, body()));
      return true;
    } catch (error) {
      connected = isFromOurServer(error);
      if (isFromOurServer(error)) toast(error.message);
      if (draft) emit(connected ? "changed" : "progressed");
      return false;
    } finally {
      waiting -= weight;
      emit("waitingChanged");
    }
  });
  return queue;
}

/** @param {string} what @param {object} [details] */
export const edit = (what, details) => request("edit", () => ({ do: what, ...details }));

export async function poll() {
  if (!waiting && !document.hidden) await request("state", () => ({ version: draft.version }));
  setTimeout(poll, progress.active ? POLL_MS.running : POLL_MS.idle);
}
