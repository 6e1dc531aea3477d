// The App Policy editor: shows the CEL as rules are typed, and loads an app's tools when it is chosen.

import { all } from "./dom.js";

const PAUSE_MS = 200;

/** @param {HTMLFormElement} form */
export function enhancePolicyEditor(form) {
  const [refresh] = all(form, "button[value=refresh]", HTMLButtonElement);
  form.querySelector("[name=app]")?.addEventListener("change", () => form.requestSubmit(refresh));

  let [latest, timer] = [0, 0];
  const showCel = async () => {
    const [asked, query] = [++latest, new URLSearchParams()];
    for (const [name, value] of new FormData(form)) {
      if (name === "mode" || name.startsWith("rule")) query.set(name, String(value));
    }
    if (["always", "cel"].includes(query.get("mode") ?? "")) return;
    const answer = await fetch(`${form.dataset.policyEditor}?${query}`, { redirect: "error" });
    const cel = await answer.text();
    if (!answer.ok || asked !== latest) return;
    for (const output of all(form, "[data-cel]", HTMLOutputElement)) output.value = cel;
    // Whoever goes on by hand starts from it.
    if (cel) for (const byHand of all(form, "[name=when]", HTMLTextAreaElement)) byHand.value = cel;
  };
  form.querySelector(".policy-condition")?.addEventListener("input", () => {
    latest++;
    clearTimeout(timer);
    // Saving shows any fault, so a failed preview needs no message.
    timer = setTimeout(() => showCel().catch(() => {}), PAUSE_MS);
  });
}
