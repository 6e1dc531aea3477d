//! Editing, suspending and deleting a managed child, and the way back from its pages.

use leptos::prelude::*;

use super::child_in_dialog;
use crate::{
    model::{Settings, text::quoted},
    service::{
        Error,
        tenants::{self, ChildTerms},
    },
    web::{
        components::*,
        fields::Fields,
        form_state::{Refusals, edited},
        request::PageRequest,
        screen::{FormOutcome, unknown_action},
        settings::{
            general,
            limits::{self, CEILINGS, LimitFields},
        },
    },
};

pub const EDIT: &str = "edit";
pub const SUSPEND: &str = "suspend";
pub const RESUME: &str = "resume";
pub const DELETE: &str = "delete";
const WAY_BACK: &str = "way-back";
const RETURN_URL: &str = "return_url";
const TYPED_ID: &str = "typed_id";

pub fn way_back(request: &PageRequest) -> AnyView {
    let about = match &request.context.settings().return_url {
        Some(url) => format!("The side bar of each managed tenant links to {url}"),
        None => "Give an address in your product, and the side bar of each managed tenant links to it.".to_owned(),
    };
    view! {
        <Card>
            <SettingRow title="The way back" about>
                <DialogButton label="Set address" dialog=WAY_BACK />
            </SettingRow>
        </Card>
    }
    .into_any()
}

pub async fn dialog(request: &PageRequest) -> Result<Option<AnyView>, Error> {
    let opened = request.dialog().0;
    if opened == WAY_BACK {
        let stored = request.context.settings().return_url.clone().unwrap_or_default();
        let dialog = view! {
            <Dialog title="The way back" confirm="Save">
                <TextField
                    name=RETURN_URL
                    label="Address"
                    stored
                    placeholder="https://app.example.com"
                    hint="Empty for no link."
                    autofocus=true
                />
            </Dialog>
        };
        return Ok(Some(dialog.into_any()));
    } else if ![EDIT, SUSPEND, RESUME, DELETE].contains(&opened) {
        return Ok(None);
    }
    let child = match child_in_dialog(request).await {
        // Back has led to the dialog that deleted it.
        Err(Error::NotFound(_)) => return Ok(None),
        child => child?,
    };
    tenants::check_runs_child(&child)?;
    let Settings { id, name, suspended, .. } = child.settings();
    Ok(match (opened, suspended) {
        (EDIT, _) => Some(edit_dialog(child.settings())),
        (SUSPEND, false) => {
            let caption = "Everyone in it becomes inactive at once, and its tokens, webhooks and public items stop. Nothing is lost, and you can resume it.";
            Some(view! { <Dialog title=format!("Suspend {name}?") caption confirm="Suspend" danger=true /> }.into_any())
        }
        (RESUME, true) => {
            let caption = "Its members, tokens and webhooks work again, as they did before.";
            Some(view! { <Dialog title=format!("Resume {name}?") caption confirm="Resume" /> }.into_any())
        }
        (DELETE, true) => {
            let caption = "Its members, roles, usage and audit log are erased. This cannot be undone.";
            let dialog = view! {
                <Dialog title=format!("Delete {name}?") caption confirm="Delete for good" danger=true>
                    <TextField
                        name=TYPED_ID
                        label="Its id"
                        hint=format!("Type {id} to go on.")
                        required=true
                        autofocus=true
                    />
                </Dialog>
            };
            Some(dialog.into_any())
        }
        _ => None,
    })
}

fn edit_dialog(child: &Settings) -> AnyView {
    let plans = [("enterprise", "Enterprise"), ("pro", "Pro")];
    let caption =
        "A ceiling bounds each user, and all of them together. Enter a whole number, or “unlimited”. 0 blocks.";
    view! {
        <Dialog title=format!("Edit {}", child.name) confirm="Save">
            <TextField name="name" label="Name" stored=&child.name required=true />
            <div class="field-pair">
                <SelectField name="plan" label="Plan" stored=child.plan.as_str() options=plans />
                <TextField name="billing_day" label="Billing day" stored=child.billing_day.to_string() numeric=true />
            </div>
            <Caption text=caption />
            <LimitFields list=CEILINGS limits=child.limits locked=None />
        </Dialog>
    }
    .into_any()
}

pub async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
    let (service, opened) = (request.service(), request.dialog().0);
    if opened == WAY_BACK {
        let edit = |stored: &Settings| {
            let typed = edited(posted, RETURN_URL, stored.return_url.as_deref().unwrap_or_default())?;
            let return_url = typed.map_or(stored.return_url.clone(), |url| (!url.is_empty()).then(|| url.to_owned()));
            Ok(Settings { return_url, ..stored.clone() })
        };
        service.access.edit_settings(request.caller(), edit).await?;
        return FormOutcome::same_page(request, "Saved the way back.");
    }
    let child = child_in_dialog(request).await?;
    tenants::check_runs_child(&child)?;
    let Settings { id, name, .. } = child.settings();
    let done = match opened {
        EDIT => service
            .tenants
            .set_terms(&child.caller, |terms| read(posted, terms))
            .await
            .map(|()| "Saved the terms of")?,
        SUSPEND | RESUME => {
            let suspended = opened == SUSPEND;
            service.tenants.set_terms(&child.caller, |terms| Ok(ChildTerms { suspended, ..terms })).await?;
            if suspended { "Suspended" } else { "Resumed" }
        }
        DELETE if posted.text(TYPED_ID) != &**id => {
            return Err(Error::bad_field(TYPED_ID, format!("is not {}", quoted(id))));
        }
        DELETE => service.tenants.delete(&child.caller).await.map(|()| "Deleted")?,
        _ => return Err(unknown_action()),
    };
    FormOutcome::same_page(request, format!("{done} {name}."))
}

fn read(
    posted: &Fields,
    ChildTerms { name, plan, billing_day, limits, suspended }: ChildTerms,
) -> Result<ChildTerms, Error> {
    let (stored, mut refused) =
        (Settings { name, plan, billing_day, suspended, ..Settings::default() }, Refusals::default());
    let settings = refused.note(general::read(posted, &stored))?.unwrap_or(stored);
    let limits = limits::read(posted, CEILINGS, limits, &mut refused)?;
    refused.or(ChildTerms { limits, ..ChildTerms::of(&settings) })
}
