// The Permissions tab: implied permissions, the group checkboxes, and its search.

import { all, inputsNamed, sortKey } from "./dom.js";

/**
 * @typedef {object} Permission
 * @property {HTMLElement} row
 * @property {HTMLInputElement} box
 * @property {boolean} isExplicit Listed in the role, and not only implied.
 * @property {boolean} isFixed Required, or not the actor's to give.
 */

/** @param {HTMLElement} root */
export function enhancePermissions(root) {
  /** @type {Permission[]} */
  const permissions = all(root, ".permission", HTMLElement).flatMap((row) =>
    all(row, "[type=checkbox]", HTMLInputElement).map((box) => ({
      row,
      box,
      isExplicit: row.hasAttribute("data-explicit"),
      isFixed: ["required", "withheld"].includes(row.dataset.lock ?? ""),
    })),
  );
  const sets = inputsNamed(root, "sets.on");
  /** @param {HTMLInputElement} set */
  const membersOf = (set) => {
    const group = set.closest("tbody");
    const members = permissions.filter(({ row }) =>
      group ? group.contains(row) && !row.hidden : row.hasAttribute("data-default"),
    );
    return members.filter(({ row }) => row.dataset.lock !== "withheld");
  };
  const showSets = () => {
    for (const set of sets) {
      const members = membersOf(set);
      const ticked = members.filter(({ box }) => box.checked).length;
      set.checked = ticked > 0 && ticked === members.length;
      set.indeterminate = !set.role && ticked > 0 && !set.checked;
    }
  };

  // From here on script does what these fields would ask of the server.
  all(root, "[type=hidden]:is([name^='sets.'], [name='permissions.on'])", HTMLElement).forEach((it) => it.remove());
  root.closest("form")?.addEventListener("formdata", ({ formData }) => {
    const unsent = permissions.filter(({ box, isExplicit, isFixed }) => isExplicit && box.disabled && !isFixed);
    unsent.forEach(({ box }) => formData.append(box.name, box.value));
  });

  root.addEventListener("change", ({ target }) => {
    if (!(target instanceof HTMLInputElement) || target.type !== "checkbox") return;
    const changed = sets.includes(target) ? membersOf(target) : permissions.filter(({ box }) => box === target);
    changed.filter(({ isFixed }) => !isFixed).forEach((permission) => (permission.isExplicit = target.checked));
    lockImplied(permissions);
    showSets();
  });
  all(root, "[type=search]", HTMLInputElement).forEach((search) => {
    const filter = () => {
      showMatching(permissions, search.value);
      showSets();
    };
    search.addEventListener("input", filter);
    search.form?.addEventListener("submit", (event) => event.preventDefault());
  });
  showSets();
}

/** @param {Permission[]} permissions */
function lockImplied(permissions) {
  const explicit = permissions.filter(({ isExplicit }) => isExplicit);
  const implied = new Set(explicit.flatMap(({ row }) => row.dataset.implies?.split("\n") ?? []));
  for (const { row, box, isExplicit } of permissions.filter(({ isFixed }) => !isFixed)) {
    box.disabled = implied.has(box.value);
    box.checked = box.disabled || isExplicit;
    // So that a permission which only follows another does not count as a change.
    box.defaultChecked = box.checked === (isExplicit === row.hasAttribute("data-explicit"));
    all(row, ".permission-state", HTMLElement).forEach((state) => (state.textContent = box.disabled ? "Implied" : ""));
  }
}

/**
 * @param {Permission[]} permissions
 * @param {string} typed
 */
function showMatching(permissions, typed) {
  const wanted = sortKey(typed);
  permissions.forEach(({ row }) => (row.hidden = !row.dataset.text?.includes(wanted)));
  const url = new URL(location.href);
  url.search = typed ? new URLSearchParams({ q: typed }).toString() : "";
  history.replaceState(null, "", url);
}
