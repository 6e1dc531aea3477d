// Makes a dialog that the server has opened modal.

/** @param {HTMLDialogElement} dialog */
export function enhanceDialog(dialog) {
  dialog.removeAttribute("open");
  dialog.showModal();
  const leave = () => location.assign(dialog.dataset.back ?? location.pathname);
  dialog.addEventListener("close", leave);
  // A press on the backdrop lands on the dialog itself; its content is all inside the form.
  dialog.addEventListener("pointerdown", (event) => event.target === dialog && leave());
}
