// Every page works without script. Each module adds to the markup that it finds, and does nothing elsewhere.

import { closeMenusWhenLeft, enhanceCopy, enhancePrint } from "./actions.js";
import { enhanceCapCheck } from "./caps.js";
import { enhanceDialog } from "./dialog.js";
import { all } from "./dom.js";
import { applyOnChange, followFilters } from "./filters.js";
import { forgetPost, markSentForms } from "./history.js";
import { enhanceLiveSearch } from "./live-search.js";
import { enhanceLongLists } from "./long-lists.js";
import { enhanceNodes } from "./nodes.js";
import { enhancePermissions } from "./permissions.js";
import { enhanceAppList, enhanceCap, enhancePicker, enhanceStart } from "./picker.js";
import { enhancePolicyEditor } from "./policy-editor.js";
import { enhanceSelection } from "./selection.js";
import { enhanceEditor } from "./unsaved.js";
import { enhanceUpload } from "./upload.js";
import { chooseOwnZone, rememberZone } from "./zone.js";

rememberZone();
enhanceLongLists();
closeMenusWhenLeft();
all(document, "[data-copy]", HTMLButtonElement).forEach(enhanceCopy);
all(document, "[data-print]", HTMLButtonElement).forEach(enhancePrint);
if (document.querySelector(".secret, .recovery-codes")) forgetPost();
all(document, "dialog[open]", HTMLDialogElement).forEach(enhanceDialog);
all(document, "[data-picker]", HTMLElement).forEach(enhancePicker);
all(document, "[data-cap]", HTMLElement).forEach(enhanceCap);
all(document, "[data-own-zone]", HTMLElement).forEach(chooseOwnZone);
all(document, "button[value=check_caps]", HTMLButtonElement).forEach(enhanceCapCheck);
all(document, "form[data-add-on-starts]", HTMLFormElement).forEach(enhanceStart);
all(document, "#nodes", HTMLElement).forEach(enhanceNodes);
all(document, "[data-permissions]", HTMLElement).forEach(enhancePermissions);
all(document, "form[data-editor]", HTMLFormElement).forEach(enhanceEditor);
all(document, "form[data-policy-editor]", HTMLFormElement).forEach(enhancePolicyEditor);
all(document, "form[data-selection]", HTMLFormElement).forEach(enhanceSelection);
all(document, "form[data-live]", HTMLFormElement).forEach(enhanceLiveSearch);
all(document, "form[data-upload]", HTMLFormElement).forEach(enhanceUpload);
all(document, ".app-switch", HTMLElement).forEach(enhanceAppList);
all(document, "form[data-applies-itself]", HTMLFormElement).forEach(applyOnChange);
all(document, "a[data-download]", HTMLAnchorElement).forEach(followFilters);
// Last, so that it knows which forms the others have kept from being sent.
markSentForms();

// Otherwise a form's first field would take the focus from the one that was refused.
all(document, "[aria-invalid]", HTMLElement)[0]?.focus();

// In a strip that scrolls, the current entry starts in view.
for (const current of all(document, ".tabs [aria-current], .app-list [aria-current]", HTMLElement)) {
  const strip = current.closest(".tabs, .app-list");
  strip?.scrollTo(current.offsetLeft - strip.clientWidth / 3, current.offsetTop - strip.clientHeight / 3);
}
