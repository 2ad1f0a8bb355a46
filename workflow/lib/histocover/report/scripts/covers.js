// The broad covers: the classes that nobody has named, joined by what they seem to be.
import { maxBy } from "common/numbers.js";
import { classNamed, classPixels, classSize, isEditable, isNodataName, joined } from "report/classes.js";
import { coverColours } from "report/data.js";
import { currentMap, state, update } from "report/state.js";
/** @import { LegendClass } from "report/types.js" */

/**
 * Where the cover cannot be told, suggested names that differ only in their number are alike.
 * @param {LegendClass} entry
 */
const broadName = ({ cover, name }) => (cover ? cover[0].toUpperCase() + cover.slice(1) : name.replace(/ \d+$/, ""));

/** @param {LegendClass[]} legend */
export function broadCovers(legend) {
  /** @type {Map<string, LegendClass[]>} */
  const groups = new Map();
  for (const entry of legend.filter((candidate) => candidate.suggested && isEditable(candidate))) {
    groups.set(broadName(entry), [...(groups.get(broadName(entry)) ?? []), entry]);
  }
  let classes = legend;
  for (const [name, group] of groups) {
    const confirmed = classNamed(name, classes.filter((entry) => !entry.suggested));
    if (isNodataName(name) || (confirmed && !isEditable(confirmed))) continue;
    const target = confirmed ?? maxBy(group, classPixels);
    const look = confirmed ? {} : { name, colour: coverColours[target.cover ?? ""] ?? target.colour };
    classes = joined(classes, target, group.filter((entry) => entry !== target), look);
  }
  return classes;
}

export const hasBroadCovers = () => broadCovers(state.legend).length < state.legend.length;

/** @param {boolean} broad */
export function showBroadCovers(broad) {
  /** @param {LegendClass} entry */
  const size = (entry) => classSize(entry, currentMap()).size;
  const classes = broad ? broadCovers(state.legend).toSorted((a, b) => size(b) - size(a)) : state.legend;
  update({ broad, classes, chosen: 0 });
}
