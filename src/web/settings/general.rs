//! The organization's name, plan and role mode.

use leptos::prelude::*;

use super::{SET_BY_PARENT, SettingsForm, frame, set_by_parent};
use crate::{
    model::*,
    service::{Error, access},
    web::{
        components::*,
        fields::Fields,
        form_state::{Refusals, edit_text, edited},
        layout::Page,
        request::PageRequest,
        screen::{FormOutcome, Screen},
    },
};

const FOR_ADMINS: &str = "Only an Admin may change this.";

const HAND_OVER: &str = "hand-over";

pub struct General;

impl Screen for General {
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let (settings, authority) = (access::for_settings(&request.context)?, request.context.authority());
        let may_rename = authority.has_permission("settings.edit.org");
        let may_bill = authority.has(Capability::Billing);
        let by_parent = settings.managed.then_some(SET_BY_PARENT);
        let notice = set_by_parent("its name, its plan and its billing day");
        let name_locked =
            by_parent.or((!may_rename).then_some("This needs the permission to edit organization settings."));
        let billing_locked = by_parent.or((!may_bill).then_some(FOR_ADMINS));
        let mode_locked = (!authority.is_admin()).then_some(FOR_ADMINS);
        let plan_hint = "On Pro, the Security, Developer and Analytics roles give nothing, and policies that need an explicit Allow follow the usual rule.";
        let day_hint = "From 1 to 31. Monthly credits start again at 00:00 UTC on this day, or on the last day of a shorter month.";
        let mode_hint = "Switching to Single is refused while anyone has two assigned roles. Switching to Multiple gives everyone the default role too. Either runs the group mapping again.";
        let plans = [("enterprise", "Enterprise"), ("pro", "Pro")];
        let modes = [
            ("multiple", "Multiple: everyone holds the default role, and any others"),
            ("single", "Single: everyone holds exactly one role"),
        ];
        let may_hand_over = settings.parent.is_some() && !settings.managed && authority.is_admin();
        let content = view! {
            {notice}
            <SettingsForm may_save=[name_locked, billing_locked, mode_locked].contains(&None)>
                <FieldsCard title="General">
                    <TextField
                        name="name"
                        label="Name"
                        stored=&settings.name
                        hint=format!("Its id, {}, never changes.", settings.id)
                        locked=name_locked
                    />
                </FieldsCard>
                <FieldsCard title="Plan and billing">
                    <SelectField
                        name="plan"
                        label="Plan"
                        stored=settings.plan.as_str()
                        options=plans
                        hint=plan_hint
                        locked=billing_locked
                    />
                    <TextField
                        name="billing_day"
                        label="Billing day"
                        stored=settings.billing_day.to_string()
                        numeric=true
                        hint=day_hint
                        locked=billing_locked
                    />
                </FieldsCard>
                <FieldsCard title="Custom roles">
                    <SelectField
                        name="role_mode"
                        label="Role mode"
                        stored=settings.role_mode.as_str()
                        options=modes
                        hint=mode_hint
                        locked=mode_locked
                    />
                </FieldsCard>
            </SettingsForm>
            {may_hand_over.then(|| view! { <HandOver /> })}
        };
        let caption = "It will set this organization's name, plan and ceilings, can act here as an Admin, and can suspend and delete it. Only the server's operator can undo this.";
        let dialog = (may_hand_over && request.dialog().0 == HAND_OVER).then(|| {
            view! { <Dialog title="Let the parent organization run this one?" caption confirm="Hand over" danger=true /> }.into_any()
        });
        Ok(frame(request, "", view! { <Stack>{content}</Stack> }).dialog(dialog))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        if request.dialog().0 == HAND_OVER {
            request
                .service()
                .access
                .edit_settings(request.caller(), |stored| Ok(Settings { managed: true, ..stored.clone() }))
                .await?;
            return FormOutcome::same_page(request, "The parent organization now runs this one.");
        }
        let saved = request
            .service()
            .directory
            .edit_settings_and_resync(request.caller(), |stored| read(posted, stored))
            .await?;
        FormOutcome::same_page(request, format!("Saved the settings of {}.", saved.name))
    }
}

#[component]
fn HandOver() -> AnyView {
    view! {
        <Card>
            <SettingRow
                title="Independent of its parent"
                about="The parent organization may manage custom roles here, and nothing else."
            >
                <DialogButton label="Let the parent run it" dialog=HAND_OVER class="danger" />
            </SettingRow>
        </Card>
    }
    .into_any()
}

#[component]
fn FieldsCard(title: &'static str, children: EagerChildren) -> AnyView {
    view! {
        <Card title>
            <div class="card-body stack narrow">{children.view()}</div>
        </Card>
    }
    .into_any()
}

pub fn read(posted: &Fields, stored: &Settings) -> Result<Settings, Error> {
    let (mut settings, mut refused) = (stored.clone(), Refusals::default());
    refused.note(edit_text(posted, "name", &mut settings.name))?;
    refused.note(Problems::of_fields([("name", validate::values::required_label(&settings.name))]))?;
    let plan = refused.note(edited(posted, "plan", stored.plan.as_str()))?;
    settings.plan = plan.flatten().and_then(Plan::parse).unwrap_or(stored.plan);
    let mode = refused.note(edited(posted, "role_mode", stored.role_mode.as_str()))?;
    settings.role_mode = mode.flatten().and_then(RoleMode::parse).unwrap_or(stored.role_mode);
    if let Some(typed) = refused.note(edited(posted, "billing_day", &stored.billing_day.to_string()))?.flatten() {
        let day = typed.parse().ok().filter(|day| (1..=31).contains(day)).ok_or_else(|| {
            Error::bad_field("billing_day", format!("{} is not a day of the month, from 1 to 31", text::quoted(typed)))
        });
        settings.billing_day = refused.note(day)?.unwrap_or(stored.billing_day);
    }
    refused.or(settings)
}
