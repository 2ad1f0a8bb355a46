// Small sums over lists of numbers.

/** @param {number[]} numbers */
export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
/** @param {number} number @param {number} low @param {number} high */
export const clamp = (number, low, high) => Math.min(Math.max(number, low), high);
/**
 * @template T
 * @param {T[]} items
 * @param {(item: T) => number} size
 */
export const maxBy = (items, size) => items.reduce((best, item) => (size(item) > size(best) ? item : best), items[0]);
/**
 * The lowest and the highest.
 * @param {number[]} numbers
 * @returns {number[]}
 */
export const extent = (numbers) => numbers.reduce(([low, high], number) => [Math.min(low, number), Math.max(high, number)], [Infinity, -Infinity]);
