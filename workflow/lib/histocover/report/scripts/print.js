// Paper has no swipe and nothing to unfold, so it gets every map beside its image and all details open.
import { html, show } from "common/dom.js";
import { pictures, summary } from "report/data.js";
import { picture } from "report/layers.js";
import { pictureLabel } from "report/periods.js";

export function preparePrinting() {
  /** @type {HTMLDetailsElement[]} */
  let folded = [];
  addEventListener("beforeprint", () => {
    const layers = [{ ...pictures.composites[0], label: pictureLabel(pictures.composites[0]) }, { key: "landcover", label: "Land cover" }];
    show("plates", summary.maps.flatMap(({ name }, map) => layers.map(({ key, label }) =>
      html("figure", {}, picture(key, label, map), html("figcaption", {}, summary.maps.length > 1 ? `${name}: ${label}` : label)))));
    folded = [...document.querySelectorAll("details")].filter((details) => !details.open);
    for (const details of folded) details.open = true;
  });
  addEventListener("afterprint", () => {
    for (const details of folded) details.open = false;
  });
}
