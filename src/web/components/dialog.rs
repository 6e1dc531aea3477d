//! Dialogs. Each is a state of its page, named by `?dialog=`, so it works without script; script makes it modal.

use leptos::prelude::*;

use super::{Icon, link_button};
use crate::web::link::Link;

pub const DIALOG: &str = "dialog";

/// One form, which posts to `here`. Closing it goes to `here` without the dialog.
pub fn dialog(title: &str, here: &Link, body: impl IntoAny, confirm: Option<AnyView>) -> AnyView {
    let back = here.without(DIALOG);
    let dismiss = if confirm.is_some() { "Cancel" } else { "Done" };
    view! {
        <dialog class="dialog" open aria-labelledby="dialog-title" data-back=back.to_string()>
            <form method="post" action=here.to_string() novalidate>
                <div class="dialog-header">
                    <h2 id="dialog-title">{title}</h2>
                    <a class="button quiet square" href=back.to_string() aria-label="Close">{Icon::Close.view()}</a>
                </div>
                <div class="dialog-body stack">{body.into_any()}</div>
                <div class="dialog-footer">{link_button("", &back, None, dismiss)}{confirm}</div>
            </form>
        </dialog>
    }
    .into_any()
}
