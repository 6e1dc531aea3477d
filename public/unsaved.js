// The save bar: counts unsaved changes, and asks before they are left behind.

import { all, isTouched } from "./dom.js";
import { plainUrl } from "./history.js";

/** @param {HTMLFormElement} form */
export function enhanceEditor(form) {
  const state = form.querySelector(".save-bar-state");
  if (!state) return;
  const cameUnsaved = form.hasAttribute("data-unsaved");
  let isLeavingOnPurpose = false;

  const update = () => {
    const rows = all(form, "[data-row]", HTMLElement).filter((row) => !row.parentElement?.closest("[data-row]"));
    const touched = rows.filter((row) => isTouched(row) && !row.querySelector("[name=switch_to]"));
    // A list's radio buttons follow its ticks, and are then no change of their own.
    const follows = (/** @type {HTMLElement} */ row) =>
      row.matches(".picker-modes") && touched.some((tick) => tick !== row && row.closest("[data-picker]")?.contains(tick));
    const count = touched.filter((row) => !follows(row)).length;
    form.toggleAttribute("data-unsaved", cameUnsaved || count > 0);
    if (cameUnsaved) state.textContent = "Unsaved changes";
    else state.textContent = count === 0 ? "No unsaved changes" : `${count} unsaved change${count === 1 ? "" : "s"}`;
  };
  update();
  form.addEventListener("input", update);
  form.addEventListener("change", update);

  form.addEventListener("submit", () => (isLeavingOnPurpose = true));
  form.querySelector("[data-discard]")?.addEventListener("click", (event) => {
    event.preventDefault();
    isLeavingOnPurpose = true;
    // Not a reload, which would send a refused form again.
    location.replace(plainUrl());
  });
  addEventListener("beforeunload", (event) => {
    if (form.hasAttribute("data-unsaved") && !isLeavingOnPurpose) event.preventDefault();
  });
}
