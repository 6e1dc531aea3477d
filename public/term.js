// Starts a grant's time zone at the browser's own.

import { all } from "./dom.js";

/** @param {HTMLElement} term */
export function chooseOwnZone(term) {
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  for (const select of all(term, "select", HTMLSelectElement)) {
    if ([...select.options].some((option) => option.value === zone)) select.value = zone;
  }
}
