// Paper has no swipe and nothing to unfold, so it gets both layers whole and all details open.
function preparePrinting() {
  let folded = [];
  addEventListener("beforeprint", () => {
    const [image] = pictures.composites;
    const plate = (layer, label) => html("figure", {}, picture(layer, label), html("figcaption", {}, label));
    show("plates", plate(image.key, image.label), plate("landcover", summary.maps.length > 1 ? `Land cover of ${currentMap().name}` : "Land cover"));
    folded = [...document.querySelectorAll("details:not([open])")];
    for (const details of folded) details.open = true;
  });
  addEventListener("afterprint", () => {
    for (const details of folded) details.open = false;
  });
}
