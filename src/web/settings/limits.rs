//! The organization's default caps and its ceilings.

use leptos::prelude::*;

use super::{SET_BY_PARENT, SettingsForm, frame, set_by_parent};
use crate::{
    model::*,
    service::{Error, access},
    web::{
        components::*,
        fields::Fields,
        form_state::{Refusals, edited},
        layout::Page,
        request::PageRequest,
        roles::parse_cap,
        screen::{FormOutcome, Screen},
    },
};

const DEFAULTS: &str = "user_defaults";
pub const CEILINGS: &str = "limits";

pub struct OrgLimits;

impl Screen for OrgLimits {
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let settings = access::for_settings(&request.context)?;
        let may_change = request.context.authority().has(Capability::Billing);
        let locked = (!may_change).then_some("Only an Admin may change this.");
        let notice = set_by_parent("its ceilings");
        let content = view! {
            <SettingsForm may_save=may_change>
                {notice}
                <LimitsCard
                    title="Defaults for each user"
                    about="For a user whose roles set no cap."
                    list=DEFAULTS
                    limits=settings.user_defaults
                    locked
                />
                <LimitsCard
                    title="Ceilings"
                    about="No user's cap exceeds these, and they bound all users together."
                    list=CEILINGS
                    limits=settings.limits
                    locked=settings.managed.then_some(SET_BY_PARENT).or(locked)
                />
            </SettingsForm>
        };
        Ok(frame(request, "limits", content))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        let edit = |stored: &Settings| {
            let mut refused = Refusals::default();
            let user_defaults = read(posted, DEFAULTS, stored.user_defaults, &mut refused)?;
            let limits = read(posted, CEILINGS, stored.limits, &mut refused)?;
            refused.or(Settings { user_defaults, limits, ..stored.clone() })
        };
        request.service().access.edit_settings(request.caller(), edit).await?;
        FormOutcome::same_page(request, "Saved the limits. They apply at once.")
    }
}

#[component]
fn LimitsCard(
    title: &'static str,
    about: &'static str,
    list: &'static str,
    limits: Limits,
    locked: Option<&'static str>,
) -> AnyView {
    view! {
        <Card title lead=format!("{about} Enter a whole number, or “unlimited”. 0 blocks.")>
            <fieldset class="card-body field-row" aria-label=title>
                <LimitFields list limits locked />
            </fieldset>
        </Card>
    }
    .into_any()
}

/// Read them with [`read`].
#[component]
pub fn LimitFields(list: &'static str, limits: Limits, locked: Option<&'static str>) -> AnyView {
    let fields = CapKind::ALL.iter().map(|&kind| {
        view! {
            <TextField
                name=field_name(list, kind)
                label=kind.label()
                stored=written(limits.get(kind))
                placeholder="Not set"
                locked
            />
        }
    });
    fields.collect_view().into_any()
}

fn field_name(list: &str, kind: CapKind) -> String {
    format!("{list}-{}", kind.as_str())
}

fn written(cap: Option<Cap>) -> String {
    cap.map(|cap| cap.to_string().to_lowercase()).unwrap_or_default()
}

pub fn read(posted: &Fields, list: &str, mut limits: Limits, refused: &mut Refusals) -> Result<Limits, Error> {
    for kind in CapKind::ALL.iter().copied() {
        let name = field_name(list, kind);
        if let Some(typed) = refused.note(edited(posted, &name, &written(limits.get(kind))))?.flatten() {
            let cap = Some(typed).filter(|typed| !typed.is_empty()).map(parse_cap).transpose();
            *limits.get_mut(kind) = refused.note(cap.map_err(|message| Error::bad_field(&name, message)))?.flatten();
        }
    }
    Ok(limits)
}
