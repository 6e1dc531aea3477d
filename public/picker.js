// Keeps a choice's radio buttons in step with the controls beside them.

import { REPLACED, all, follow, inputsNamed } from "./dom.js";

/**
 * All, Only these or None, over a list of checkboxes of which only some may be on the page.
 * @param {HTMLElement} picker
 */
export function enhancePicker(picker) {
  /** @param {string} field */
  const inputs = (field) => inputsNamed(picker, `${picker.dataset.picker}.${field}`);
  const [was, rest] = [inputs("was")[0], inputs("rest")[0]];
  if (!was || !rest) return;
  const restAtFirst = rest.value;
  let ticked = Number(picker.dataset.ticked);
  const size = Number(picker.dataset.size);
  /** The choice that the ticks started from, and that undoing them returns to. */
  let origin = was.value === "only" ? picker.dataset.savedMode : was.value;
  /** @type {WeakSet<HTMLInputElement>} */
  const seen = new WeakSet(inputs("on"));

  picker.addEventListener("change", ({ target }) => {
    if (!(target instanceof HTMLInputElement)) return;
    if (inputs("mode").includes(target) && target.value !== "only") {
      inputs("on").forEach((box) => follow(box, isTickedBy(target.value, box)));
      ticked = { all: size, read_only: Number(picker.dataset.readOnlySize) }[target.value] ?? 0;
      origin = was.value = rest.value = target.value;
      // Going back to "Only these" does not bring the old ticks back, so the radio buttons alone do not tell.
      target.closest("[data-row]")?.toggleAttribute("data-touched", rest.value !== restAtFirst);
    } else if (inputs("on").includes(target)) {
      ticked += target.checked ? 1 : -1;
      if (ticked === 0) was.value = origin === "silent" ? origin : (picker.dataset.whenEmpty ?? "only");
      else was.value = ticked === size && origin === "all" ? origin : "only";
      inputs("mode").forEach((radio) => (radio.checked = radio.value === was.value));
    }
  });
  document.addEventListener(REPLACED, () => {
    for (const box of inputs("on").filter((box) => !seen.has(box))) {
      seen.add(box);
      if (rest.value) follow(box, isTickedBy(rest.value, box));
    }
  });
}

/**
 * @param {string} mode
 * @param {HTMLInputElement} box
 */
function isTickedBy(mode, box) {
  return mode === "all" || (mode === "read_only" && Boolean(box.closest("label")?.querySelector("[data-read-only]")));
}

/**
 * Opening another app keeps what is unsaved in this one.
 * @param {HTMLElement} control The list and the button that do this without script.
 */
export function enhanceAppList(control) {
  const [[apps], [button]] = [all(control, "select", HTMLSelectElement), all(control, "button", HTMLButtonElement)];
  if (!apps || !button) return;
  document.addEventListener("click", (event) => {
    const link = event.target instanceof Element ? event.target.closest(".app-list a") : null;
    if (!(link instanceof HTMLAnchorElement) || !button.form?.hasAttribute("data-unsaved")) return;
    event.preventDefault();
    if (link.ariaCurrent) return;
    apps.value = new URL(link.href).searchParams.get("app") ?? "";
    button.formAction = link.href;
    button.form.requestSubmit(button);
  });
}

/**
 * Not set, a number or Unlimited.
 * @param {HTMLElement} cap
 */
export function enhanceCap(cap) {
  const [number] = all(cap, "input[type=text]", HTMLInputElement);
  const [limit] = all(cap, "input[value=number][type=radio]", HTMLInputElement);
  if (!number || !limit) return;
  cap.addEventListener("input", ({ target }) => {
    if (target === number) limit.checked = true;
    else if (target !== limit) number.value = "";
  });
}

/**
 * Create Role: a copy of an add-on is an add-on, unless the person then says otherwise.
 * @param {HTMLFormElement} form
 */
export function enhanceStart(form) {
  all(form, "select[name=start]", HTMLSelectElement).forEach((start) => {
    start.addEventListener("change", () => {
      if (!form.dataset.addOnStarts?.split("\n").includes(start.value)) return;
      inputsNamed(form, "kind").forEach((kind) => (kind.checked = kind.value === "add_on"));
    });
  });
}
