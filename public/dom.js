// Typed look-ups, and what the modules agree on about rows.

/** Sent on `document` once a live search has replaced parts of the page. */
export const REPLACED = "rolecall:replaced";

/**
 * @template {Element} T
 * @param {ParentNode} root
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T[]}
 */
export function all(root, selector, type) {
  return [...root.querySelectorAll(selector)].flatMap((element) => (element instanceof type ? [element] : []));
}

/**
 * @param {ParentNode} root
 * @param {string} name
 * @returns {HTMLInputElement[]}
 */
export function inputsNamed(root, name) {
  return all(root, `input[name="${CSS.escape(name)}"]`, HTMLInputElement);
}

/**
 * Without case or accents, as the server compares names.
 * @param {string} text
 * @returns {string}
 */
export function sortKey(text) {
  return text.trim().toLowerCase().normalize("NFD").replace(/\p{M}/gu, "");
}

/**
 * Ticks a box on the person's behalf, so that it does not count as a change of their own.
 * @param {HTMLInputElement} box
 * @param {boolean} isTicked
 */
export function follow(box, isTicked) {
  box.checked = box.defaultChecked = isTicked;
}

/**
 * Whether a `[data-row]` holds input that the page did not come with.
 * @param {Element} row
 * @returns {boolean}
 */
export function isTouched(row) {
  if (row.hasAttribute("data-touched")) return true;
  return [...row.querySelectorAll("input:not([type=search]), textarea, select")].some((control) => {
    if (control instanceof HTMLSelectElement) {
      return control.selectedIndex !== Math.max(0, [...control.options].findIndex((option) => option.defaultSelected));
    }
    if (control instanceof HTMLInputElement && ["checkbox", "radio"].includes(control.type)) {
      return control.checked !== control.defaultChecked;
    }
    const isText = control instanceof HTMLInputElement || control instanceof HTMLTextAreaElement;
    return isText && control.value !== control.defaultValue;
  });
}
