// The legend beside the map, and the facts above it.
let savedClasses = state.classes;

function legendRow(entry, { size, share, estimated }) {
  const chosen = entry === classOf(state.chosen);
  const [cluster] = entry.clusters;
  const row = html("button", { id: `class-${cluster}`, class: "row", "aria-expanded": chosen, click: () => choose(cluster) },
    swatch(entry.colour),
    html("span", { class: entry.suggested ? "name suggested" : "name" }, entry.name),
    html("span", { class: "area" }, estimated && "≈ ", area(size)),
    html("span", { class: "share" }, percent(share)));
  return html("li", { class: chosen ? "chosen" : undefined }, row, chosen && classCard(entry));
}

function showLegend() {
  const [list, focused] = [byId("legend"), document.activeElement];
  const [hadFocus, scrolled] = [list.contains(focused), list.scrollTop];
  const sizes = state.classes.map((entry) => classSize(entry, currentMap()));
  show("legend", state.classes.map((entry, index) => legendRow(entry, sizes[index])));
  show("shares", state.classes.map(({ colour }, index) => html("span", { style: `width:${100 * sizes[index].share}%;background:${colour}` })));
  list.scrollTop = scrolled;
  const chosen = list.querySelector(".chosen");
  if (chosen) list.scrollTop = Math.min(Math.max(scrolled, chosen.offsetTop + chosen.offsetHeight - list.clientHeight), chosen.offsetTop);
  const again = byId(focused.id);
  if (hadFocus) (again && !again.disabled ? again : chosen?.firstChild)?.focus({ preventScroll: true });
}

function showLegendStatus() {
  const edited = earlierClasses.length > 0;
  const guesses = state.classes.some((entry) => entry.suggested) ? "* Name suggested from the spectrum. " : "";
  const advice = edited
    ? "This is a preview: the map files and the tables below change when you run again."
    : html("span", { class: "on-screen" }, "Click a class, here or on the map, to see it alone and name it.");
  show("legend-note", guesses, advice);
  byId("undo").hidden = !edited;
  byId("apply").hidden = !edited;
  byId("merge-alike").hidden = !alikeClasses().length;
  byId("download").classList.toggle("due", state.classes !== savedClasses);
}

function showFacts() {
  const map = currentMap();
  const [top, left, bottom, right] = map.box;
  const scenes = summary.scenes.filter((scene) => scene.map === map.name);
  const dates = scenes.map((scene) => scene.date).filter(Boolean).sort();
  const allScenes = !byId("scenes").querySelector(".omitted");
  const facts = [
    hasHectares && area(sizeOf(map)),
    counted(state.classes.length, "class", "classes"),
    allScenes && scenes.length > 1 && counted(scenes.length, "scene"),
    allScenes && [...new Set([dates[0], dates.at(-1)])].join(" to "),
    `${whole(right - left)} × ${whole(bottom - top)} pixels${pixelMetres() ? ` of ${figures(pixelMetres())} m` : ""}`,
    summary.grid.crs && summary.grid.name,
  ];
  show("facts", facts.filter(Boolean).join(" · "));
}

function startLegend() {
  byId("undo").onclick = undo;
  byId("merge-alike").onclick = () => {
    mergeAlike();
    byId("undo").focus();
  };
  byId("download").onclick = () => {
    downloadLegend();
    savedClasses = state.classes;
    showLegendStatus();
    byId("apply").hidden = false;
  };
  addEventListener("keydown", ({ key }) => {
    if (key !== "Escape" || !state.chosen) return;
    if (byId("legend").contains(document.activeElement)) byId("legend").querySelector(".chosen .row").focus();
    update({ chosen: 0 });
  });
  addEventListener("beforeunload", (event) => state.classes !== savedClasses && event.preventDefault());
  watch(["map", "classes", "chosen", "left"], showLegend);
  watch(["classes"], showLegendStatus);
  watch(["map", "classes"], showFacts);
}
