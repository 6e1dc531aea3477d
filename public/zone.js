// Tells the server the reader's time zone, and starts a grant's at it.

import { all } from "./dom.js";

const ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;
const YEAR_SECONDS = 365 * 24 * 60 * 60;

export function rememberZone() {
  const cookie = `rolecall_zone=${ZONE}`;
  if (document.cookie.split("; ").includes(cookie)) return;
  const secure = location.protocol === "https:" ? "; secure" : "";
  document.cookie = `${cookie}; path=/; max-age=${YEAR_SECONDS}; samesite=lax${secure}`;
}

/** @param {HTMLElement} term */
export function chooseOwnZone(term) {
  for (const select of all(term, "select", HTMLSelectElement)) {
    if ([...select.options].some((option) => option.value === ZONE)) select.value = ZONE;
  }
}
