//! Forms.

use leptos::prelude::*;

use super::{Button, DIALOG, EagerChildren};
use crate::web::{
    request::use_location,
    submissions::{FormToken, TOKEN_FIELD},
};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum FormMethod {
    /// Puts the fields in the URL, and changes nothing.
    Get,
    #[default]
    Post,
    /// A post that can carry a file.
    Upload,
}

/// The only place for a `<form>`. Add the attributes that scripts look for with `attr:`.
#[component]
pub fn Form(
    /// How it is sent.
    #[prop(optional)]
    method: FormMethod,
    /// Without one, it is sent to the page's own URL.
    #[prop(optional, into)]
    action: Option<String>,
    /// All of its classes.
    #[prop(optional)]
    class: Option<&'static str>,
    /// Leaves validation to the server, which reports every error beside its field.
    #[prop(optional)]
    novalidate: bool,
    children: EagerChildren,
) -> AnyView {
    let token = use_context::<FormToken>().filter(|_| method != FormMethod::Get);
    // With autocomplete, Back makes a browser restore checkboxes by position, onto whatever rows are there by then.
    view! {
        <form
            class=class
            method=(method != FormMethod::Get).then_some("post")
            enctype=(method == FormMethod::Upload).then_some("multipart/form-data")
            action=action
            novalidate=novalidate
            autocomplete="off"
        >
            {token.map(|token| view! { <Hidden name=TOKEN_FIELD value=token.as_str() /> })}
            {children.view()}
        </form>
    }
    .into_any()
}

/// A [`Form`] that ends in a save bar, where script counts the unsaved changes.
#[component]
pub fn EditorForm(
    /// Whether it comes with input that is not saved.
    unsaved: bool,
    /// Leaves out the save bar.
    read_only: bool,
    /// Without one, it is sent to the page's own URL.
    #[prop(optional)]
    action: Option<&'static str>,
    /// As for a [`Form`].
    #[prop(default = true)]
    novalidate: bool,
    children: EagerChildren,
) -> AnyView {
    let save_bar = (!read_only).then(|| {
        view! {
            <div class="save-bar">
                <span class="save-bar-state" aria-live="polite">
                    {unsaved.then_some("Unsaved changes")}
                </span>
                <a class="button" href=use_location().without(DIALOG).to_string() data-discard>
                    "Discard"
                </a>
                <Button class="primary" label="Save changes" />
            </div>
        }
        .into_any()
    });
    view! {
        <Form class="editor" nostrip:action=action novalidate attr:data-editor=true attr:data-unsaved=unsaved>
            {children.view()}
            {save_bar}
        </Form>
    }
    .into_any()
}

/// A value that a form carries unseen.
#[component]
pub fn Hidden(#[prop(into)] name: String, #[prop(into)] value: String) -> AnyView {
    view! { <input type="hidden" name=name value=value /> }.into_any()
}
