//! The organization's default caps and its ceilings.

use leptos::prelude::*;

use super::{editor, frame};
use crate::{
    model::*,
    service::Error,
    web::{
        components::*,
        fields::Fields,
        layout::Page,
        request::PageRequest,
        roles::parse_cap,
        screen::{Done, Form, Screen, edited},
    },
};

const DEFAULTS: &str = "user_defaults";
const CEILINGS: &str = "limits";

pub struct OrgLimits;

impl Screen for OrgLimits {
    async fn page(request: &PageRequest, form: &Form) -> Result<Page, Error> {
        let settings = request.context.for_settings()?;
        let may_change = request.context.authority().has(Capability::Billing);
        let group = |title, about: &str, list: &str, limits: Limits| {
            let field = |kind: &CapKind| {
                let field = form
                    .editing(&field_name(list, *kind), kind.label(), &written(limits.get(*kind)))
                    .placeholder("Not set");
                field.locked_unless(may_change, "Only an Admin may change this.").input()
            };
            let fields = view! { <fieldset class="card-body field-row" aria-label=title>{CapKind::ALL.iter().map(field).collect_view()}</fieldset> };
            card(title, &format!("{about} Enter a whole number, or “unlimited”. 0 blocks."), (), fields)
        };
        let content = view! {
            {group("Defaults for each user", "For a user whose roles set no cap.", DEFAULTS, settings.user_defaults)}
            {group("Ceilings", "No user's cap exceeds these, and they bound all users together.", CEILINGS, settings.limits)}
        };
        Ok(frame(request, "limits", editor(request, form, may_change, content)))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<Done, Error> {
        let edit = |stored: &Settings| {
            Ok(Settings {
                user_defaults: read(posted, DEFAULTS, stored.user_defaults)?,
                limits: read(posted, CEILINGS, stored.limits)?,
                ..stored.clone()
            })
        };
        request.service().edit_settings(request.caller(), edit).await?;
        Done::here(request, "Saved the limits. They apply at once.")
    }
}

fn field_name(list: &str, kind: CapKind) -> String {
    format!("{list}-{}", kind.as_str())
}

fn written(cap: Option<Cap>) -> String {
    cap.map(|cap| cap.to_string().to_lowercase()).unwrap_or_default()
}

fn read(posted: &Fields, list: &str, mut limits: Limits) -> Result<Limits, Error> {
    for kind in CapKind::ALL.iter().copied() {
        let name = field_name(list, kind);
        if let Some(typed) = edited(posted, &name, &written(limits.get(kind)))? {
            let cap = Some(typed).filter(|typed| !typed.is_empty()).map(parse_cap).transpose();
            *limits.get_mut(kind) = cap.map_err(|message| Error::bad_field(&name, message))?;
        }
    }
    Ok(limits)
}
