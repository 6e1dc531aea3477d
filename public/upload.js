// A form with a file: refuses one that is too large before sending it, and shows that a long import is under way.

import { all } from "./dom.js";

const MEBIBYTE = 2 ** 20;

/** @param {HTMLFormElement} form Its `data-upload` says what the server is doing meanwhile. */
export function enhanceUpload(form) {
  all(form, "input[type=file]", HTMLInputElement).forEach(refuseLargeFiles);

  const working = Object.assign(document.createElement("span"), { className: "working", role: "status" });
  const elapsed = Object.assign(document.createElement("span"), { ariaHidden: "true" });
  working.append(`${form.dataset.upload}…`, elapsed);
  let clock = 0;
  const stop = () => {
    clearInterval(clock);
    working.remove();
  };

  form.addEventListener("submit", () => {
    stop();
    const start = Date.now();
    elapsed.textContent = "";
    form.lastElementChild?.prepend(working);
    clock = setInterval(() => (elapsed.textContent = `${Math.round((Date.now() - start) / 1000)} s`), 1000);
  });
  // Back may bring the page up as it was left.
  addEventListener("pageshow", stop);
}

/** @param {HTMLInputElement} input */
function refuseLargeFiles(input) {
  const limit = Number(input.dataset.limit);
  input.addEventListener("change", () => {
    const isTooLarge = (input.files?.[0]?.size ?? 0) > limit;
    input.setCustomValidity(isTooLarge ? `The file is larger than the limit of ${limit / MEBIBYTE} MiB.` : "");
    input.reportValidity();
  });
}
