// Renaming, recolouring, merging and splitting classes, by the rules of the legend file.
import { nameKey, tidyName } from "common/names.js";
import { maxBy, sum } from "common/numbers.js";
import { present } from "common/present.js";
import { clusterColours, clusterPixels, isStandIn, otherRows, runClass, UNCLASSIFIED, usualColours } from "report/data.js";
import { state, update } from "report/state.js";
import { sizeOf } from "report/units.js";
/** @import { LegendClass, MapSummary } from "report/types.js" */

/** @type {LegendClass[][]} */
export const earlierClasses = [];

/** @param {number} cluster */
export const classOf = (cluster) => state.classes.find((entry) => entry.clusters.includes(cluster));
/**
 * The class of a cluster that is known to have one.
 * @param {number} cluster
 */
export const ownerOf = (cluster) => present(classOf(cluster));
/**
 * In a taught map a cluster belongs to no one class, so it keeps its own name and colour.
 * @param {number} cluster
 */
export const lookOf = (cluster) => classOf(cluster) ?? { name: `Cluster ${cluster}`, colour: clusterColours[cluster], clusters: [cluster] };
/** @param {LegendClass} entry */
export const isEditable = (entry) => !entry.clusters.some((cluster) => cluster === UNCLASSIFIED || isStandIn(cluster));
/** @param {LegendClass} entry */
export const classPixels = (entry) => sum(entry.clusters.map(clusterPixels));
/** @param {string} name @param {LegendClass[]} classes */
export const classNamed = (name, classes = state.classes) => classes.find((entry) => nameKey(entry.name) === nameKey(name));
/**
 * The page does not show such a class, but a run would merge another of its name into it.
 * @param {string} name
 */
export const isNodataName = (name) => otherRows.some((row) => row.code === "0" && nameKey(row.name) === nameKey(name));
/** @param {LegendClass} entry */
const isPicked = ({ clusters, colour }) => !clusters.some((cluster) => clusterColours[cluster] === colour);
/** @param {LegendClass[]} classes @param {LegendClass} entry @param {Partial<LegendClass>} changes */
const replaced = (classes, entry, changes) => classes.map((other) => (other === entry ? { ...entry, ...changes } : other));

/** @param {LegendClass[]} classes */
export function edit(classes) {
  earlierClasses.push(state.legend);
  update({ legend: classes, classes });
}

export function undo() {
  const classes = earlierClasses.pop();
  update({ legend: classes, classes });
}

/**
 * @param {LegendClass[]} classes
 * @param {LegendClass} target
 * @param {LegendClass[]} others
 * @param {Partial<LegendClass>} changes
 */
export function joined(classes, target, others, changes = {}) {
  const members = [target, ...others].flatMap((entry) => entry.clusters).sort((a, b) => a - b);
  const rest = classes.filter((entry) => !others.includes(entry));
  return replaced(rest, target, { ...changes, clusters: members });
}

/**
 * A merge confirms no name, unless the reader has typed it.
 * @param {LegendClass} entry
 * @param {LegendClass} target
 */
export const merge = (entry, target) => edit(joined(state.classes, target, [entry]));
/** @param {LegendClass} entry @param {string} colour */
export const recolour = (entry, colour) => edit(replaced(state.classes, entry, { colour }));

/**
 * Neither was chosen as the target, so the larger gives the colour, unless the reader picked one.
 * @param {LegendClass} entry
 * @param {LegendClass} namesake
 */
function mergeNamesakes(entry, namesake) {
  const { colour } = [namesake, entry].find(isPicked) ?? maxBy([namesake, entry], classPixels);
  edit(joined(state.classes, namesake, [entry], { colour, suggested: false }));
}

/**
 * It mirrors `usual_colour` in labels/new_colours.py.
 * @param {string} name
 */
function usualColour(name) {
  const words = name.toLowerCase().match(/\p{L}+/gu) ?? [];
  return usualColours.find(([starts]) => words.some((word) => new RegExp(`^(?:${starts})`).test(word)))?.[1];
}

/**
 * A cluster that is named for another cover than it seemed takes that cover's colour, if it is free.
 * @param {LegendClass} entry
 * @param {string} name
 */
function colourFor(entry, name) {
  const usual = usualColour(name);
  const isTaken = state.classes.some((other) => other !== entry && !other.suggested && usualColour(other.name) === usual);
  return usual && !isTaken && !isPicked(entry) && usual !== usualColour(entry.name) ? usual : entry.colour;
}

/**
 * Returns why the name cannot be used, or "".
 * @param {LegendClass} entry
 * @param {string} typed
 */
export function rename(entry, typed) {
  const name = tidyName(typed);
  const namesake = classNamed(name);
  if (!name) return "Type a name.";
  if (isNodataName(name)) return "The legend makes a class of this name nodata. Choose another, or merge the two in the legend's file.";
  if (namesake && !isEditable(namesake)) return "This name belongs to a class that cannot be merged. Choose another.";
  if (namesake && namesake !== entry) mergeNamesakes(entry, namesake);
  else if (name !== entry.name || entry.suggested) edit(replaced(state.classes, entry, { name, colour: colourFor(entry, name), suggested: false }));
  return "";
}

/** @param {number} cluster */
export function split(cluster) {
  const entry = ownerOf(cluster);
  let name = `Cluster ${cluster}`;
  while (classNamed(name) || isNodataName(name)) name += "b";
  const colour = clusterColours[cluster] === entry.colour ? "#c04fa3" : clusterColours[cluster];
  const rest = replaced(state.classes, entry, { clusters: entry.clusters.filter((member) => member !== cluster) });
  rest.splice(state.classes.indexOf(entry) + 1, 0, { name, colour, code: null, clusters: [cluster], suggested: false });
  edit(rest);
}

/**
 * A class's size in a map. Part of a class of the run is estimated from its clusters' pixels.
 * @param {LegendClass} entry
 * @param {MapSummary} map
 */
export function classSize(entry, map) {
  let [size, estimated] = [0, false];
  for (const measured of map.classes) {
    const all = runClass(measured.code).clusters;
    const shared = all.filter((cluster) => entry.clusters.includes(cluster));
    size += (sizeOf(measured) * sum(shared.map(clusterPixels))) / (sum(all.map(clusterPixels)) || 1);
    estimated ||= shared.length > 0 && shared.length < all.length;
  }
  return { size, estimated, share: size / (sizeOf(map) || 1) };
}
