//! The organization's name, plan and role mode.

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
        screen::{Done, Form, Screen, edit_text, edited},
    },
};

const FOR_ADMINS: &str = "Only an Admin may change this.";

pub struct General;

impl Screen for General {
    async fn page(request: &PageRequest, form: &Form) -> Result<Page, Error> {
        let (settings, authority) = (request.context.for_settings()?, request.context.authority());
        let may_rename = authority.has_permission("settings.edit.org");
        let may_bill = authority.has(Capability::Billing);
        let name =
            form.editing("name", "Name", &settings.name).hint(&format!("Its id, {}, never changes.", settings.id));
        let plan = form.editing("plan", "Plan", settings.plan.as_str()).hint("On Pro, the Security, Developer and Analytics roles give nothing, and policies that need an explicit Allow follow the usual rule.");
        let billing_day = form.editing("billing_day", "Billing day", &settings.billing_day.to_string()).numeric();
        let billing_day = billing_day.hint("From 1 to 31. Monthly credits start again at 00:00 UTC on this day, or on the last day of a shorter month.");
        let mode = form.editing("role_mode", "Role mode", settings.role_mode.as_str());
        let mode = mode.hint("Switching to Single is refused while anyone has two assigned roles. Switching to Multiple gives everyone the default role too.");
        let modes = [
            ("multiple", "Multiple: everyone holds the default role, and any others"),
            ("single", "Single: everyone holds exactly one role"),
        ];
        let section =
            |title, fields: AnyView| card(title, "", (), view! { <div class="card-body stack narrow">{fields}</div> });
        let content = view! {
            {section("General", name.locked_unless(may_rename, "This needs the permission to edit organization settings.").input())}
            {section("Plan and billing", view! {
                {plan.locked_unless(may_bill, FOR_ADMINS).select([("enterprise", "Enterprise"), ("pro", "Pro")])}
                {billing_day.locked_unless(may_bill, FOR_ADMINS).input()}
            }.into_any())}
            {section("Custom roles", mode.locked_unless(authority.is_admin(), FOR_ADMINS).select(modes))}
        };
        Ok(frame(request, "", editor(request, form, may_rename || may_bill, content)))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<Done, Error> {
        let saved = request.service().edit_settings(request.caller(), |stored| read(posted, stored)).await?;
        Done::here(request, format!("Saved the settings of {}.", saved.name))
    }
}

fn read(posted: &Fields, stored: &Settings) -> Result<Settings, Error> {
    let mut settings = stored.clone();
    edit_text(posted, "name", &mut settings.name)?;
    settings.plan = edited(posted, "plan", stored.plan.as_str())?.and_then(Plan::parse).unwrap_or(stored.plan);
    settings.role_mode =
        edited(posted, "role_mode", stored.role_mode.as_str())?.and_then(RoleMode::parse).unwrap_or(stored.role_mode);
    if let Some(day) = edited(posted, "billing_day", &stored.billing_day.to_string())? {
        let not_a_day = |_| {
            Error::bad_field("billing_day", format!("{} is not a day of the month, from 1 to 31", text::quoted(day)))
        };
        settings.billing_day = day.parse().map_err(not_a_day)?;
    }
    Ok(settings)
}
