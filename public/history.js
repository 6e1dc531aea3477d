// Makes Back find a form as it was sent, and never a page that is out of date.

const TOKEN = "form_token";
/** The server's own parameters: a page that answered a form, and the input that went to Review changes. */
const [ANSWER, DRAFT] = ["answer", "draft"];

/** @returns {URL} This page as it is stored, without unsaved input. */
export function plainUrl() {
  const url = new URL(location.href);
  [ANSWER, DRAFT].forEach((name) => url.searchParams.delete(name));
  url.hash = "";
  return url;
}

/**
 * For a request in the background, which saves nothing and so needs no token.
 * @param {HTMLFormElement} form
 * @param {HTMLElement} [button]
 * @returns {[string, string][]}
 */
export function untrackedFields(form, button) {
  const fields = [...new FormData(form, button)];
  return fields.flatMap(([name, value]) => (name !== TOKEN && typeof value === "string" ? [[name, value]] : []));
}

export function markSentForms() {
  let wasSent = false;
  document.addEventListener("submit", ({ target: form, defaultPrevented }) => {
    const token = form instanceof HTMLFormElement && form.elements.namedItem(TOKEN);
    if (!(token instanceof HTMLInputElement) || defaultPrevented) return;
    wasSent = true;
    if (!token.form?.elements.namedItem("form_scripted")) {
      token.after(Object.assign(document.createElement("input"), { type: "hidden", name: "form_scripted", value: "on" }));
    }
    if (token.form?.matches("[data-review], [data-upload]")) return;
    const url = plainUrl();
    url.searchParams.set(DRAFT, token.value.replace(/\..*/, ""));
    history.replaceState(null, "", url);
  });
  // A browser may bring a page back from memory, saying that nothing is saved when it is.
  addEventListener("pageshow", ({ persisted }) => persisted && wasSent && location.reload());
}

/** For a secret that could not be held, and so came straight in answer to a post. A reload would send that again. */
export function forgetPost() {
  const url = plainUrl();
  url.searchParams.delete("dialog");
  history.replaceState(null, "", url);
}
