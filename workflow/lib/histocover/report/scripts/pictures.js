// Decodes the pictures. The modules that import them wait until that is done.
import { bytesOf, unpacked } from "common/pixels.js";
import { largestCluster, pictures, runClasses } from "report/data.js";
/** @import { PackedView, View } from "report/types.js" */

/** @param {Record<string, string>} jpegs */
async function decodeImages(jpegs) {
  /** @type {Record<string, ImageBitmap>} */
  const images = {};
  for (const [key, jpeg] of Object.entries(jpegs)) images[key] = await createImageBitmap(new Blob([bytesOf(jpeg)]));
  return images;
}

const codeOfCluster = new Uint8Array(512);
for (const entry of runClasses.values()) for (const cluster of entry.clusters) codeOfCluster[cluster] = entry.code;

/**
 * Both maps of classes become maps of clusters, so that they can follow any edit of the legend.
 * @param {PackedView} view
 * @returns {Promise<View>}
 */
async function decodeView(view) {
  const observed = await unpacked(view.clusters);
  const classes = view.classes ? await unpacked(view.classes) : observed.map((cluster) => codeOfCluster[cluster]);
  /** @param {Uint8Array} codes */
  const asClusters = (codes) => new Uint16Array(codes).map((code, at) => (code && codeOfCluster[observed[at]] === code ? observed[at] : largestCluster[code]));
  return {
    box: view.box,
    step: view.step,
    shape: view.shape,
    images: await decodeImages(view.images),
    observed,
    clusters: asClusters(classes),
    landcover: asClusters(await unpacked(view.landcover)),
    outOfRange: await unpacked(view.out_of_range),
    clear: view.clear ? await unpacked(view.clear) : undefined,
    painted: new Map(),
  };
}

// For each map its overview, and then its extracts.
export const mapViews = await Promise.all(pictures.maps.map((views) => Promise.all(views.map(decodeView))));
export const chipImages = await decodeImages(pictures.chips.images);
