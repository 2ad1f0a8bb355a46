// The chosen class: its name and colour to edit, image chips, and its spectrum.
const CHIPS_SHOWN = 4;

function classCard(entry) {
  const card = byId("class-card").content.firstElementChild.cloneNode(true);
  const part = (id) => card.querySelector(`#${id}`);
  if (isEditable(entry)) connectFields(entry, part);
  else for (const fields of card.querySelectorAll(".fields")) fields.remove();
  part("chips").append(...chipsOf(entry));
  if (entry.clusters.some((cluster) => summary.bands[0] in clusters.get(cluster).mean)) part("spectrum").append(spectrum(entry));
  part("class-facts").append(classFacts(entry));
  if (isEditable(entry) && entry.clusters.length > 1) {
    const button = (cluster) => html("button", { "aria-label": `Split off cluster ${cluster}`, click: () => split(cluster) }, cluster);
    part("members").append("Split off a cluster:", ...entry.clusters.map(button));
  }
  return card;
}

function connectFields(entry, part) {
  const [name, colour, target] = ["class-name", "class-colour", "merge-target"].map(part);
  const own = () => classOf(entry.clusters[0]);
  const accept = () => {
    name.onchange = null;
    name.setCustomValidity(rename(own(), name.value));
    if (!name.reportValidity()) name.onchange = acceptOnLeaving;
  };
  // Redrawing at once would take away the element that the reader is just moving to.
  const acceptOnLeaving = () => afterGesture(() => rename(own(), name.value));
  name.value = entry.name;
  name.onchange = acceptOnLeaving;
  name.oninput = () => name.setCustomValidity("");
  name.onkeydown = (event) => {
    if (event.key === "Enter" && !event.isComposing) accept();
    if (event.key === "Escape") name.value = entry.name;
  };
  colour.value = entry.colour;
  colour.onchange = () => recolour(own(), colour.value);
  const others = state.classes.filter((other) => other !== entry && isEditable(other));
  target.append(option("", "Merge into…"), ...others.map((other) => option(other.clusters[0], other.name)));
  part("merge").disabled = true;
  target.onchange = () => (part("merge").disabled = !target.value);
  part("merge").onclick = () => merge(own(), classOf(Number(target.value)));
}

let pointerIsDown = false;
addEventListener("pointerdown", () => (pointerIsDown = true), true);
for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => (pointerIsDown = false), true);

function afterGesture(action) {
  if (pointerIsDown) addEventListener("click", action, { once: true, capture: true });
  else setTimeout(action);
}

function chipsOf(entry) {
  const { side, places, images } = pictures.chips;
  const image = images[state.left] ?? Object.values(images)[0];
  const rank = (place) => places.filter((other) => other.cluster === place.cluster).indexOf(place);
  const own = places.filter((place) => entry.clusters.includes(place.cluster));
  own.sort((a, b) => rank(a) - rank(b) || clusterPixels(b.cluster) - clusterPixels(a.cluster));
  if (!own.length) return [html("p", {}, "No image chips: this class is too rare to show in the overview.")];
  return own.slice(0, CHIPS_SHOWN).map((place, index) => {
    const canvas = html("canvas", { width: side, height: side });
    canvas.getContext("2d").drawImage(image, 0, -side * places.indexOf(place));
    const visit = () => {
      const margin = side * pictures.maps[place.map][0].step;
      update({ map: place.map });
      lookAt(place.box.map((edge, at) => edge + (at < 2 ? -margin : margin)));
    };
    const label = `Show example ${index + 1}, of cluster ${place.cluster}, on the map`;
    return html("button", { id: `chip-${index}`, "aria-label": label, title: label, click: visit }, canvas);
  });
}

function spectrum(entry) {
  const { bands } = summary;
  const all = summary.clusters.filter((each) => bands[0] in each.mean);
  const own = all.filter((each) => entry.clusters.includes(each.cluster));
  const curve = (each, spread) => bands.map((band) => each.mean[band] + spread * (each.deviation[band] ?? 0));
  const values = [...all.flatMap((each) => curve(each, 0)), ...own.flatMap((each) => [...curve(each, -1), ...curve(each, 1)])];
  const plot = chart({ width: 380, height: 140, x: [-0.3, bands.length - 0.7], y: extent(values), label: `Spectrum of ${entry.name}` });
  plot.yAxis();
  const every = Math.ceil(bands.length / 7);
  plot.xAxis("", bands.flatMap((band, at) => (at % every ? [] : [[at, shortened(band, 8)]])));
  // A single band has no line to draw, so it gets a short level one.
  const points = (numbers) => (bands.length > 1 ? numbers.map((number, at) => [at, number]) : [[-0.2, numbers[0]], [0.2, numbers[0]]]);
  const line = (each, stroke, width) => svg("path", { d: plot.path(points(curve(each, 0))), fill: "none", stroke, "stroke-width": width });
  const ribbon = (each) => plot.path([...points(curve(each, 1)), ...points(curve(each, -1)).reverse()]);
  plot.add(
    all.map((each) => line(each, "#d3d7d3", 1)),
    own.map((each) => svg("path", { d: ribbon(each), fill: entry.colour, opacity: 0.3 / Math.sqrt(own.length) })),
    own.map((each) => [line(each, "#1e2a2c66", 3.5), line(each, entry.colour, 2.5)]));
  return plot.element;
}

function classFacts(entry) {
  if (!isEditable(entry)) return "Pixels that belong to no cluster.";
  const pairs = entry.clusters.flatMap((cluster) =>
    summary.separability[cluster - 1].map((distance, at) => ({ distance, other: at + 1 })));
  const nearest = maxBy(pairs.filter(({ other }) => !entry.clusters.includes(other)), ({ distance }) => -distance);
  const members = `Cluster${entry.clusters.length > 1 ? "s" : ""} ${entry.clusters.join(", ")}`;
  const likeness = nearest ? ` Most like ${classOf(nearest.other).name} (separability ${twoDecimals(nearest.distance)} of 2).` : "";
  return `${members}: mean and standard deviation, with the others in grey.${likeness}`;
}
