// The Users tab: a live count of the selection, and Select All Visible without a round trip.

import { REPLACED, all, inputsNamed } from "./dom.js";

/** @param {HTMLFormElement} form */
export function enhanceSelection(form) {
  const boxes = () => inputsNamed(form, "users.on");
  const update = () => {
    const elsewhere = all(form, "[data-selected-elsewhere]", HTMLElement)[0]?.dataset.selectedElsewhere;
    const count = Number(elsewhere) + boxes().filter((box) => box.checked).length;
    all(form, "[data-selected-count]", HTMLElement).forEach((label) => {
      label.textContent = `${count.toLocaleString("en")} selected`;
    });
    all(form, ".selection-bar [name=intent]", HTMLButtonElement).forEach((button) => (button.disabled = count === 0));
    form.toggleAttribute("data-has-selection", count > 0);
  };
  update();
  form.addEventListener("change", update);
  document.addEventListener(REPLACED, update);

  form.querySelector("[value=select_visible]")?.addEventListener("click", (event) => {
    event.preventDefault();
    boxes().forEach((box) => (box.checked = true));
    boxes()[0]?.dispatchEvent(new Event("input", { bubbles: true }));
    update();
  });
}
