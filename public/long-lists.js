// Adds a search box to each long drop-down list and each long group of checkboxes.

import { REPLACED, all, sortKey } from "./dom.js";

const LONG = 20;

export function enhanceLongLists() {
  const enhance = () => {
    all(document, "select:not([data-searchable], :disabled, [name=zone], [name=switch_to])", HTMLSelectElement)
      .filter((select) => select.length > LONG && select.name !== "kind")
      .forEach(searchOptions);
    all(document, ".choices:not([data-searchable])", HTMLElement)
      .filter((choices) => choices.children.length > LONG)
      .forEach(searchChoices);
  };
  enhance();
  document.addEventListener(REPLACED, enhance);
}

/**
 * @param {HTMLElement} list
 * @param {string} name
 * @param {(wanted: string) => void} show
 */
function addBox(list, name, show) {
  const label = `Find in “${name.trim()}”`;
  const box = Object.assign(document.createElement("input"), { type: "search", className: "list-search" });
  Object.assign(box, { placeholder: "Type to narrow the list", ariaLabel: label, autocomplete: "off" });
  // It is no field of the form around it.
  box.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  box.addEventListener("input", (event) => {
    event.stopPropagation();
    show(sortKey(box.value));
  });
  list.toggleAttribute("data-searchable");
  list.before(box);
}

/** @param {HTMLSelectElement} select */
function searchOptions(select) {
  const options = [...select.options];
  addBox(select, select.labels[0]?.textContent ?? select.ariaLabel ?? "", (wanted) => {
    const chosen = select.selectedOptions[0];
    const found = options.filter((option) => option === chosen || sortKey(option.text).includes(wanted));
    const exact = found.filter((option) => sortKey(option.text.replace(/ \(lifts .*/, "")) === wanted);
    select.replaceChildren(...new Set([...exact, ...found]));
    if (chosen) chosen.selected = true;
    // Open, so that what is found can be seen.
    select.size = wanted ? Math.min(6, Math.max(2, found.length)) : 0;
  });
}

/** @param {HTMLElement} choices */
function searchChoices(choices) {
  const rows = all(choices, ".option", HTMLElement);
  addBox(choices, choices.closest("fieldset")?.querySelector("legend")?.textContent ?? "", (wanted) => {
    const nameOf = (/** @type {HTMLElement} */ row) => sortKey(row.querySelector(".option-title")?.textContent ?? "");
    rows.forEach((row) => (row.hidden = !nameOf(row).includes(wanted)));
    choices.append(...new Set([...rows.filter((row) => nameOf(row) === wanted), ...rows]));
  });
}
