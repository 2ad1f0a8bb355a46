// For values that the types allow to be missing, but the page's logic does not.

/**
 * @template T
 * @param {T | null | undefined} value
 * @returns {T}
 */
export function present(value) {
  if (value === null || value === undefined) throw new TypeError("A value that the page needs is missing.");
  return value;
}
