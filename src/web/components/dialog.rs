//! Dialogs. Each is a state of its page, named by `?dialog=`, so it works without script; script makes it modal.

use leptos::prelude::*;

use super::{Button, Caption, EagerChildren, ErrorSummary, Form, FormMethod, Icon, LinkButton, SvgIcon};
use crate::web::request::use_location;

pub const DIALOG: &str = "dialog";

/// A form that posts to the page's own URL, which names the dialog. Closing it goes to that URL without the dialog.
#[component]
pub fn Dialog(
    /// The heading.
    #[prop(into)]
    title: String,
    /// The label of the submit button. Without one, the dialog can only be closed.
    #[prop(optional)]
    confirm: Option<&'static str>,
    /// Marks the submit button as destructive.
    #[prop(optional)]
    danger: bool,
    /// What the submit button posts, for [`crate::http::Fields::intent`].
    #[prop(default = "confirm")]
    intent: &'static str,
    /// A muted paragraph, which comes before any children.
    #[prop(optional, into)]
    caption: String,
    /// Whether a dialog that can be submitted starts with the form's [`ErrorSummary`].
    #[prop(default = true)]
    error_summary: bool,
    /// How its form is sent.
    #[prop(optional)]
    method: FormMethod,
    #[prop(optional)] children: EagerChildren,
) -> AnyView {
    let here = use_location();
    let back = &here.without(DIALOG);
    let class = if danger { "danger solid" } else { "primary" };
    view! {
        <dialog class="dialog" open aria-labelledby="dialog-title" data-back=back.to_string()>
            <Form method action=here.to_string() novalidate=true>
                <div class="dialog-header">
                    <h2 id="dialog-title">{title}</h2>
                    <a class="button quiet square" href=back.to_string() aria-label="Close">
                        <SvgIcon icon=Icon::Close />
                    </a>
                </div>
                <div class="dialog-body stack">
                    {(error_summary && confirm.is_some()).then(|| view! { <ErrorSummary /> })} <Caption text=caption />
                    {children.view()}
                </div>
                <div class="dialog-footer">
                    <LinkButton href=back.clone() label=if confirm.is_some() { "Cancel" } else { "Done" } />
                    {confirm.map(|label| view! { <Button class intent label /> })}
                </div>
            </Form>
        </dialog>
    }
    .into_any()
}
