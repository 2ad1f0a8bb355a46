// What the labels taught: the cross-validation, what was left out, and the labels that look wrong.
import { byId, html, named, show } from "common/dom.js";
import { counted, MISSING, percent, whole } from "common/format.js";
import { present } from "common/present.js";
import { unusedSamples } from "report/accuracy.js";
import { chipCanvas, visit } from "report/class_card.js";
import { droppedClasses, pictures, summary } from "report/data.js";
import { coordinates, showOnMap } from "report/map_controls.js";
import { state, update } from "report/state.js";
import { matrix, table } from "report/tables.js";
/** @import { Learning, Suspect } from "report/types.js" */

// The legend may have made a taught class nodata.
const taughtClasses = [...summary.legend, ...droppedClasses];

/** @param {Learning} learning */
export function showLearning({ files, codes, pixels, found: predicted, labelled, matrix: counts, suspects }) {
  const classes = codes.map((code) => present(taughtClasses.find((entry) => entry.code === code)));
  /** @param {number} at @param {number[]} all */
  const agreeing = (at, all) => (all[at] ? percent(counts[at][at] / all[at]) : MISSING);
  if (document.getElementById("validation-matrix")) show("validation-matrix", matrix("Found ↓ Label →", classes, counts));
  show("taught-classes", table("Labels by class", ["Class", "Pixels that taught it", "Tested", "Labels found again", "Finds that agree"],
    classes.map((entry, at) => [named(entry), whole(pixels[at]), whole(labelled[at]), agreeing(at, labelled), agreeing(at, predicted)])));
  show("label-files", table("Label files", ["File", "Labels", "Usable", "Left out"], files.map(({ file, kind, samples }) =>
    [file, counted(samples.total, kind === "points" ? "point" : "pixel"), whole(samples.used), unusedSamples(samples).join(", ") || "None"]), "words"));
  if (suspects.length) showSuspects(suspects, files.length > 1);
}

/** @param {Suspect[]} suspects @param {boolean} nameFiles */
function showSuspects(suspects, nameFiles) {
  const places = pictures.chips.places.filter((place) => "suspect" in place);
  /** @param {string} name */
  const look = (name) => named(taughtClasses.find((entry) => entry.name === name) ?? { name });
  show("suspects", suspects.map(({ file, x, y, label, looks_like }, at) => {
    const go = () => {
      update({ chosen: 0 });
      visit(places[at]);
      showOnMap(state.left, 0.7);
      byId("map").focus({ preventScroll: true });
    };
    const action = `Show label ${at + 1} on the map`;
    return html("li", {},
      places[at] && html("button", { class: "chip", "aria-label": action, title: action, click: go }, chipCanvas(places[at])),
      html("div", {},
        html("p", {}, "Labelled ", html("b", {}, look(label))),
        html("p", {}, "Looks like ", html("b", {}, look(looks_like))),
        html("p", { class: "hint" }, coordinates(x, y), nameFiles && ` in ${file}`)));
  }));
}
