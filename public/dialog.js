// Makes a dialog that the server has opened modal.

/** @param {HTMLDialogElement} dialog */
export function enhanceDialog(dialog) {
  dialog.removeAttribute("open");
  dialog.showModal();
  const leave = () => location.assign(dialog.dataset.back ?? location.pathname);
  dialog.addEventListener("close", leave);
  // A press on the backdrop lands on the dialog itself; its content is all inside the form.
  // The second half of a double click on what opened the dialog does not count.
  dialog.addEventListener("mousedown", (event) => event.target === dialog && event.detail < 2 && leave());
}
