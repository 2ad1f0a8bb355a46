// What the run put into the page.
import { byId } from "common/dom.js";
import { maxBy, sum } from "common/numbers.js";
import { present } from "common/present.js";
/** @import { Cluster, PageData } from "report/types.js" */

/** @type {PageData} */
const pageData = JSON.parse(byId("data").textContent);
export const { summary, pictures, clusterColours, coverColours, usualColours, otherRows, knownAs, droppedClasses } = pageData;
export const { cube } = summary;

export const UNCLASSIFIED = 254;
export const { taught } = summary.model;

/**
 * The page knows a class by its clusters. One that is no sum of clusters gets a stand-in for them.
 * @param {number} code
 */
const standIn = (code) => 256 + code;
/** @param {number} cluster */
export const isStandIn = (cluster) => cluster > 255;
export const runClasses = new Map(summary.legend.map((entry) =>
  [entry.code, { ...entry, clusters: taught || !entry.clusters.length ? [standIn(entry.code)] : entry.clusters }]));
/** @type {Map<number, Cluster>} */
const clusters = new Map(summary.clusters.map((facts) => [facts.cluster, facts]));
summary.legend.forEach(({ code }, at) => {
  const pixels = summary.maps.reduce((total, map) => total + map.classes[at].pixels, 0);
  const signature = pictures.signatures[code] ?? { mean: {}, deviation: {} };
  clusters.set(standIn(code), { cluster: standIn(code), code, pixels, ...signature });
});
for (const place of pictures.chips.places) if (place.code) place.cluster = standIn(place.code);
export const hasHectares = summary.maps.some((map) => map.hectares !== null);

/** @param {number} code */
export const runClass = (code) => present(runClasses.get(code));
/** @param {number} cluster */
export const clusterFacts = (cluster) => present(clusters.get(cluster));
/** @param {number} cluster */
export const clusterPixels = (cluster) => clusterFacts(cluster).pixels;

// For each class code, the largest cluster of that class.
export const largestCluster = new Uint16Array(256);
for (const entry of runClasses.values()) largestCluster[entry.code] = maxBy(entry.clusters, clusterPixels);

/**
 * The outer levels reach to the farthest outlier, which would leave no room for the others.
 * @param {string} name
 */
export function channelRange(name) {
  const { edges, histogram } = summary.quantization[name];
  const [all, bins] = [sum(histogram.counts), histogram.edges];
  let below = 0;
  const shares = histogram.counts.map((count) => (below += count) / all);
  const [low, high] = [bins[shares.findIndex((share) => share > 0.0005)], bins[shares.findIndex((share) => share >= 0.9995) + 1]];
  return high > low ? [low, high] : [edges[0], edges[edges.length - 1]];
}
