// Texture as a picture and by cluster.
import { widthOf } from "common/charts.js";
import { html, show } from "common/dom.js";
import { shortened } from "common/format.js";
import { lookOf } from "report/classes.js";
import { summary } from "report/data.js";
import { intervalChart } from "report/interval_chart.js";
import { picture } from "report/layers.js";
import { watch } from "report/state.js";

const MOST_TEXTURE_ROWS = 24;

function showTexture() {
  const measured = summary.clusters.filter(({ deviation }) => "texture" in deviation).sort((a, b) => b.pixels - a.pixels);
  const rows = measured.slice(0, MOST_TEXTURE_ROWS).map(({ cluster, mean, deviation }) => {
    const { name, colour, clusters: members } = lookOf(cluster);
    const [value, margin] = [mean.texture, deviation.texture];
    return { name: members.length > 1 ? `${shortened(name, 18)} (${cluster})` : name, colour, value, low: Math.max(value - margin, 0), high: value + margin };
  });
  const left = measured.length > rows.length ? [html("p", { class: "omitted" }, `Only the ${rows.length} largest clusters are shown.`)] : [];
  const drawn = rows.length ? [intervalChart(rows.sort((a, b) => a.value - b.value), "Fourth root of the MPS", widthOf("texture-chart"))] : [];
  show("texture-chart", drawn, left);
}

export function startTexture() {
  watch(["map"], () => show("texture-picture", picture("texture", "Texture")));
  watch(["classes"], showTexture);
}
