// Filters that apply themselves, and the download that follows them.

import { all } from "./dom.js";

/** @param {HTMLFormElement} form */
export function applyOnChange(form) {
  form.addEventListener("change", () => form.requestSubmit());
}

/** @param {HTMLAnchorElement} link Gets what the page's filters say, whether or not they have been applied. */
export function followFilters(link) {
  document.addEventListener("input", () => {
    const url = new URL(link.href);
    for (const form of all(document, "main form:not([method=post])", HTMLFormElement).reverse()) {
      for (const [name, value] of new FormData(form)) {
        if (value) url.searchParams.set(name, String(value));
        else url.searchParams.delete(name);
      }
    }
    link.href = url.href;
  });
}
