// Class names, by the rules of labels/legend.py.

/** @param {string} name */
export const tidyName = (name) => name.normalize("NFC").replace(/[\p{Cc}\p{Cs}\ufffe\uffff\s]+/gu, " ").trim();
/** @param {string} name */
export const nameKey = (name) => tidyName(name).toUpperCase().toLowerCase();
