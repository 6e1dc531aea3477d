// Moves the switches of nodes along with their category's, which ends any exceptions in it.

import { REPLACED, all, follow, inputsNamed, isTouched } from "./dom.js";

/** @param {HTMLElement} nodes */
export function enhanceNodes(nodes) {
  const categories = () => inputsNamed(nodes, "node_categories.on");

  /**
   * @param {HTMLInputElement} category
   * @param {(row: HTMLElement) => boolean} isWanted
   */
  const lead = (category, isWanted) => {
    const followers = all(nodes, "[data-follows]", HTMLElement).filter((row) => row.dataset.follows === category.value);
    for (const row of followers.filter(isWanted)) {
      inputsNamed(row, "nodes.on").forEach((node) => follow(node, category.checked));
      all(row, "[name^='rule:'], .badge.tone-accent", HTMLElement).forEach((exception) => exception.remove());
      // The server takes a switch as moved when it differs from this.
      all(row, "[name^='was:']", HTMLInputElement).forEach((was) => (was.value = category.checked ? "on" : "off"));
    }
  };

  nodes.addEventListener("change", ({ target }) => {
    categories()
      .filter((category) => category === target)
      .forEach((category) => lead(category, () => true));
  });
  document.addEventListener(REPLACED, () => {
    for (const category of categories()) {
      const hasMoved = category.checked !== category.defaultChecked;
      lead(category, (row) => !isTouched(row) && (hasMoved || !row.querySelector("[name^='rule:']")));
    }
  });
}
