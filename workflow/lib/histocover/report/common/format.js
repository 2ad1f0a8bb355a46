// Numbers as the page writes them.
/** @import { NumberFormat } from "common/types.js" */

export const MISSING = "–";

/** @param {Intl.NumberFormatOptions} options @returns {NumberFormat} */
function numberFormat(options) {
  const format = new Intl.NumberFormat("en", options);
  return (number) => (number === null || number === undefined ? MISSING : format.format(number).replace("-", "−"));
}

export const whole = numberFormat({ maximumFractionDigits: 0 });
export const twoDecimals = numberFormat({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
export const figures = numberFormat({ maximumSignificantDigits: 3 });
export const exact = numberFormat({ maximumSignificantDigits: 7 });
export const compact = numberFormat({ notation: "compact", maximumSignificantDigits: 3 });
const tenths = numberFormat({ style: "percent", minimumFractionDigits: 1 });

/** @type {NumberFormat} */
export const percent = (share) => (share && share > 0 && share < 0.0005 ? "<0.1%" : tenths(share));
/** @type {NumberFormat} */
export const rounded = (number) => (number && number >= 100 ? whole(number) : figures(number));
/** @param {number} count @param {string} one @param {string} many */
export const counted = (count, one, many = `${one}s`) => `${whole(count)} ${count === 1 ? one : many}`;
/**
 * From the middle, because names often differ only in a number at the end.
 * @param {string} text
 * @param {number} most
 */
export const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 4)}…${text.slice(-3)}` : text);
