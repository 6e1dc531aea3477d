// Search as you type: sends the search form in the background, and replaces each `[data-region]` of the page.

import { REPLACED, all, isTouched } from "./dom.js";
import { untrackedFields } from "./history.js";

const PAUSE_MS = 180;
const PAGERS_OVER_INPUT = "form:is([data-unsaved], [data-keeps-ticks]) .pager a";

/** A form that came back unsaved holds input in rows that look untouched, and a search would show them as stored. */
const cameUnsaved = new Set(all(document, "form[data-unsaved] [data-row]", HTMLElement));

/** @param {HTMLFormElement} form */
export function enhanceLiveSearch(form) {
  if (!document.querySelector("[data-region]")) return;
  let timer = 0;
  /** @type {AbortController | undefined} */
  let running;

  const stop = () => {
    clearTimeout(timer);
    running?.abort();
    running = undefined;
  };
  /** @param {string} [pageLink] Another page of the same results. */
  const search = async (pageLink) => {
    stop();
    const { signal } = (running = new AbortController());
    try {
      const response = await (pageLink ? fetch(pageLink, { signal }) : send(form, signal));
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      if (signal.aborted) return;
      running = undefined;
      show(page, response.url, form);
    } catch {
      // Overtaken, or offline. Enter still sends the form.
    }
  };

  document.addEventListener("input", ({ target }) => {
    if (!(target instanceof HTMLInputElement || target instanceof HTMLSelectElement) || target.form !== form) return;
    if (target.type === "search") {
      stop();
      timer = setTimeout(() => search(), PAUSE_MS);
    } else if (form.method === "get" || running || target instanceof HTMLSelectElement) {
      // A tick made while a search is under way would be lost with the old rows.
      void search();
    }
  });
  // Turning a page must not drop what has been ticked on this one.
  document.addEventListener("click", async (event) => {
    const link = event.target instanceof Element ? event.target.closest(PAGERS_OVER_INPUT) : null;
    if (!(link instanceof HTMLAnchorElement)) return;
    event.preventDefault();
    const region = link.closest("[data-region]");
    await search(link.href);
    region?.scrollIntoView();
  });
  document.addEventListener("submit", (event) => {
    stop();
    if (event.target === form && form.method === "get") {
      event.preventDefault();
      void search();
    }
  });
}

/**
 * @param {HTMLFormElement} form
 * @param {AbortSignal} signal
 * @returns {Promise<Response>}
 */
function send(form, signal) {
  const fields = new URLSearchParams(untrackedFields(form).filter(([, value]) => value || form.method === "post"));
  const url = new URL(form.getAttribute("action") ?? "", location.href);
  if (form.method === "post") return fetch(url, { method: "POST", body: fields, signal });
  url.search = fields.toString();
  return fetch(url, { signal });
}

/**
 * @param {Document} page
 * @param {string} url
 * @param {HTMLFormElement} form
 */
function show(page, url, form) {
  if (!page.querySelector("[data-region]")) {
    // The session has ended, or access to this page has.
    location.assign(url);
    return;
  }
  for (const region of all(document, "[data-region]", HTMLElement)) {
    const fresh = page.getElementById(region.id);
    if (fresh) replace(region, fresh);
  }
  history.replaceState(null, "", url);
  if (form.method === "post") form.setAttribute("action", url);
  document.dispatchEvent(new Event(REPLACED));
}

/**
 * Rows with unsaved input stay in the form: in their place if the search found them, and hidden if not.
 * @param {HTMLElement} region
 * @param {HTMLElement} fresh
 */
function replace(region, fresh) {
  const touched = all(region, "[data-row]", HTMLElement).filter((row) => cameUnsaved.has(row) || isTouched(row));
  region.replaceChildren(...fresh.childNodes);
  const found = new Map(all(region, "[data-row]", HTMLElement).map((row) => [row.dataset.row, row]));
  for (const row of touched) {
    const twin = found.get(row.dataset.row);
    row.hidden = !twin;
    if (twin) twin.replaceWith(row);
    else region.append(row);
  }
}
