// The units of areas and channels.
import { rounded, whole } from "common/format.js";
import { hasHectares, summary } from "report/data.js";
/** @import { NumberFormat } from "common/types.js" */
/** @import { Size } from "report/types.js" */

/** @param {string} name */
export const channelLabel = (name) => (name === "texture" ? "texture (⁴√MPS)" : name);

const inSquareKilometres = summary.maps.some((map) => (map.hectares ?? 0) >= 1e6);
export const areaUnit = !hasHectares ? "px" : inSquareKilometres ? "km²" : "ha";
/** @param {number} size */
export const inAreaUnit = (size) => (inSquareKilometres ? size / 100 : size);
/** @type {NumberFormat} */
export const area = (size) => `${hasHectares ? rounded(size && inAreaUnit(size)) : whole(size)} ${areaUnit}`;
/** @param {Size} thing */
export const sizeOf = (thing) => (hasHectares ? (thing.hectares ?? 0) : thing.pixels);
