// Undo, saving, the progress of a run, and notices.
import { byId, html, show } from "common/dom.js";
import { showSamplePoint } from "workbench/check_tab.js";
import { connected, draft, isBlind, progress, request } from "workbench/draft.js";
import { change, toast } from "workbench/state.js";

/** @type {Set<string>} */
const dismissed = new Set();
let shownNotices = "";
let warningsDue = false;

/**
 * Undoes or redoes.
 * @param {-1 | 1} steps
 */
export async function step(steps) {
  const [before, words] = [draft.sample.points, steps < 0 ? draft.undo : draft.redo];
  if (!words || !(await request("move", () => ({ steps, version: draft.version })))) return;
  toast(`${steps < 0 ? "Undone" : "Redone"}: ${words}`);
  const changed = draft.sample.points.findIndex((point, place) => point.name !== before[place]?.name);
  if (isBlind() && changed >= 0) showSamplePoint(changed);
}

export function saveAndRun() {
  dismissed.clear();
  if (!progress.active) request("save");
}

export function runEnded() {
  warningsDue = !progress.error;
  change(progress.error || draft.unsaved ? {} : { layer: "result" });
}

function renderNotices() {
  const faults = [
    !connected && "The workbench has stopped, and your edits are safe. Start `histocover edit` again, and open the new address.",
    progress.error && `The run failed: ${progress.error}`,
    draft.problem,
  ].flatMap((text) => text || []);
  const notes = [...draft.notes, ...(warningsDue ? draft.result.warnings.slice(0, 3) : [])];
  const texts = [...faults, ...notes].filter((text) => !dismissed.has(text));
  if (shownNotices === (shownNotices = JSON.stringify(texts))) return;
  /** @param {string} text */
  const dismiss = (text) => {
    dismissed.add(text);
    renderNotices();
  };
  show("notices", texts.map((text) => html("p", { class: `notice ${faults.includes(text) ? "fault" : ""}` },
    html("span", {}, text), html("button", { class: "quiet", "aria-label": "Dismiss", click: () => dismiss(text) }, "✕"))));
}

export function renderTopBar() {
  const running = `Running: ${progress.stage.replaceAll("_", " ")}`;
  show("status", progress.active ? running : draft.unsaved ? "Not saved yet" : progress.error ? "Saved, but the run failed" : "Saved");
  byId("status").className = draft.unsaved && !progress.active ? "unsaved" : "";
  const bar = byId("progress", HTMLProgressElement);
  Object.assign(bar, { hidden: !progress.active, max: progress.total || 1 });
  if (progress.total) bar.value = progress.done;
  else bar.removeAttribute("value");
  byId("save", HTMLButtonElement).disabled = progress.active;
  for (const [id, words, key] of /** @type {const} */ ([["undo", draft.undo, "Ctrl+Z"], ["redo", draft.redo, "Ctrl+Shift+Z"]])) {
    Object.assign(byId(id), { disabled: !words, title: words ? `${byId(id).textContent}: ${words} (${key})` : "" });
  }
  renderNotices();
}
