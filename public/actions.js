// Copy and Print buttons, and menus that close when the person turns elsewhere.

import { all } from "./dom.js";

/** @param {HTMLButtonElement} button */
export function enhanceCopy(button) {
  const field = button.parentElement?.querySelector("input");
  const block = button.parentElement?.querySelector("pre, ul, code");
  const text = () => field?.value ?? (block instanceof HTMLElement ? block.innerText : "");
  button.addEventListener("click", async () => {
    field?.select();
    if (block) getSelection()?.selectAllChildren(block);
    try {
      await navigator.clipboard.writeText(text());
      button.textContent = "Copied";
    } catch {
      // The clipboard needs https. The text is selected all the same.
      button.textContent = "Press Ctrl+C";
    }
  });
}

/** @param {HTMLButtonElement} button */
export function enhancePrint(button) {
  button.addEventListener("click", () => print());
}

export function closeMenusWhenLeft() {
  const open = () => all(document, "details.menu[open]", HTMLDetailsElement);
  document.addEventListener("click", ({ target }) => {
    open().forEach((menu) => (menu.open = target instanceof Node && menu.contains(target)));
  });
  document.addEventListener("keydown", ({ key }) => {
    for (const menu of key === "Escape" ? open() : []) {
      menu.open = false;
      menu.querySelector("summary")?.focus();
    }
  });
}
