//! Creating a child organization, and making the link for its first Admin again.

use leptos::prelude::*;

use super::child_in_dialog;
use crate::{
    service::{Error, tenants::NewChild},
    web::{
        components::*, fields::Fields, form_errors::sentence, form_state::use_form, request::PageRequest,
        screen::FormOutcome,
    },
};

pub const NEW: &str = "new";
pub const ADMIN_LINK: &str = "admin-link";
const OPTIONS: &str = "options";
const MANAGED: &str = "managed";
const COPY_CATALOG: &str = "copy_catalog";

pub fn new_dialog() -> AnyView {
    view! {
        <Dialog title="Create a child organization" confirm="Create">
            <TextField name="name" label="Name" required=true autofocus=true />
            <TextField name="id" label="Id" hint="Optional. It is in the address of its pages, and never changes." />
            <div class="field-pair">
                <TextField name="admin_email" label="First Admin's email" required=true />
                <TextField name="admin_name" label="First Admin's name" />
            </div>
            <Checkbox
                name=OPTIONS
                item=MANAGED
                stored=false
                label="Manage it from here"
                about="You set its plan and ceilings, and can suspend and delete it. It always has the catalog, templates and blocks that you publish."
            />
            <Checkbox
                name=OPTIONS
                item=COPY_CATALOG
                stored=true
                label="Copy our apps, nodes and models"
                about="For one that is not managed. Those that are blocked for everyone here start blocked there. Its own Admins can lift that."
            />
        </Dialog>
    }
    .into_any()
}

pub async fn create(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
    let text = |name| posted.text(name).to_owned();
    let is_ticked = |option| posted.checkbox_states(OPTIONS).any(|state| state == (option, true));
    let new = NewChild {
        id: text("id"),
        name: text("name"),
        admin_email: text("admin_email"),
        admin_name: text("admin_name"),
        copy_catalog: is_ticked(COPY_CATALOG),
        managed: Some(is_ticked(MANAGED)),
        ..NewChild::default()
    };
    let (_, link) = request.service().tenants.create_child(request.caller(), &new).await?;
    Ok(shown_link(format!("Created {}", new.name), &new.admin_email, &link))
}

pub async fn admin_link_dialog(request: &PageRequest) -> Result<AnyView, Error> {
    let child = child_in_dialog(request).await?;
    let title = format!("New link for the first Admin of {}", child.settings().name);
    Ok(match request.service().tenants.unclaimed_admin(&child).await {
        Ok(admin) => {
            let value = use_form().typed.get("admin_email").unwrap_or(&admin.email).to_owned();
            view! {
                <Dialog title caption="Any earlier link stops working." confirm="Make a new link">
                    <TextField
                        name="admin_email"
                        label="First Admin's email"
                        value
                        hint="Correct it, if it was wrong."
                        required=true
                    />
                </Dialog>
            }
            .into_any()
        }
        Err(Error::Invalid(why)) => {
            let caption = sentence(&format!("no link can be made from here, because {why}"));
            view! { <Dialog title caption /> }.into_any()
        }
        Err(error) => return Err(error),
    })
}

pub async fn renew_admin_link(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
    let (child, email) = (child_in_dialog(request).await?, posted.get("admin_email"));
    let (email, link) = request.service().tenants.renew_admin_link(&child.caller, email).await?;
    Ok(shown_link(format!("Made a new link for {}", child.settings().name), &email, &link))
}

fn shown_link(title: String, email: &str, link: &str) -> FormOutcome {
    let advice = "With this link its first Admin sets a password. It works once, for 7 days, and is not shown again.";
    let notice = view! {
        <Notice tone=Tone::Success title text=advice>
            <Secret label=email value=link />
        </Notice>
    };
    FormOutcome::ShowOnce(notice.into_any())
}
