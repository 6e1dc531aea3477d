// The Usage Limits tab: asks the server how many holders are over the caps as they are typed.

import { untrackedFields } from "./history.js";

const PAUSE_MS = 250;

/** @param {HTMLButtonElement} check The button that does this without script. */
export function enhanceCapCheck(check) {
  const { form } = check;
  if (!form) return;
  let timer = 0;
  /** @type {AbortController | undefined} */
  let running;

  const ask = async () => {
    const { signal } = (running = new AbortController());
    const fields = [...untrackedFields(form, check), ["live", "on"]];
    try {
      const response = await fetch(location.pathname, { method: "POST", body: new URLSearchParams(fields), signal });
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      for (const notes of form.querySelectorAll("[data-cap-notes]")) {
        // For what is not a number yet, the server has counted against the saved cap.
        const typed = notes.parentElement?.querySelector("input[type=text]");
        const isNumber = typed instanceof HTMLInputElement && /^[\d,]*$/.test(typed.value.trim());
        notes.replaceChildren(...((isNumber && page.getElementById(notes.id)?.childNodes) || []));
        if (typed === document.activeElement) notes.scrollIntoView({ block: "nearest" });
      }
    } catch {
      // Overtaken, or offline.
    }
  };
  form.addEventListener("input", () => {
    clearTimeout(timer);
    running?.abort();
    timer = setTimeout(ask, PAUSE_MS);
  });
}
