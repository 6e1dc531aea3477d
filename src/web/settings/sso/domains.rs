//! Who gets in: the trusted domains, and whether their new users get an account.

use leptos::prelude::*;

use super::DialogKind;
use crate::{
    service::{
        Error,
        auth::{DomainsEdit, SsoStatus},
        people,
    },
    web::{components::*, fields::Fields, form_state::edit_text, request::PageRequest, roles},
};

pub const FIELD: &str = "trusted_domains";
const ROLE: &str = "new_user_role";

pub fn split(typed: &str) -> Vec<String> {
    typed
        .split(|c: char| c.is_whitespace() || ",;".contains(c))
        .filter(|it| !it.is_empty())
        .map(str::to_owned)
        .collect()
}

pub fn card(request: &PageRequest, status: &SsoStatus) -> Result<AnyView, Error> {
    let all_roles = people::for_assigning(&request.context)?.roles.all;
    let domains = match (status.trusted_domains.join(", "), &status.saml) {
        (domains, _) if !domains.is_empty() => domains,
        (_, Some(_)) => "None, so nobody is found by their email".to_owned(),
        (_, None) => "None, so the provider must mark an email as verified".to_owned(),
    };
    let strangers = match status.new_user_role.as_ref().and_then(|role| all_roles.get(role)) {
        Some(role) => format!("Those of a trusted domain get an account, with the role {}", role.name),
        None => "Are turned away".to_owned(),
    };
    Ok(view! {
        <Card title="Who gets in" lead="Members and invited people are found by their email the first time.">
            <Actions slot>
                <DialogButton label="Change" dialog=DialogKind::Domains.as_str() />
            </Actions>
            <Facts>
                <Fact name="Trusted domains">{domains}</Fact>
                <Fact name="Unknown people">{strangers}</Fact>
            </Facts>
        </Card>
    }
    .into_any())
}

pub fn dialog(request: &PageRequest, status: &SsoStatus) -> Result<AnyView, Error> {
    let choices = people::for_assigning(&request.context)?.roles;
    let offered = roles::in_display_order(choices)
        .into_iter()
        .filter(|role| status.new_user_role.as_ref() == Some(&role.id) || choices.ungrantable_in(role).is_empty());
    let offered = offered.map(|role| (role.id.to_string(), format!("Create an account with the role {}", role.name)));
    let options = [(String::new(), "Turn them away".to_owned())].into_iter().chain(offered);
    Ok(view! {
        <Dialog title="Who gets in" confirm="Save">
            <TextField
                name=FIELD
                label="Trusted domains"
                stored=status.trusted_domains.join(", ")
                placeholder="example.com, example.org"
                hint="An email in these counts as verified. Trust one only if people cannot change their own email at the provider."
                autofocus=true
            />
            <SelectField
                name=ROLE
                label="Unknown people of those domains"
                options
                stored=status.new_user_role.as_deref().unwrap_or_default()
                hint="Someone whom you remove could then join again, so deactivate them instead."
            />
        </Dialog>
    }
    .into_any())
}

pub async fn save(request: &PageRequest, posted: &Fields) -> Result<(), Error> {
    let stored = request.service().sso.status(&request.context).await?;
    let (mut domains, mut role) =
        (stored.trusted_domains.join(", "), stored.new_user_role.unwrap_or_default().to_string());
    edit_text(posted, FIELD, &mut domains)?;
    edit_text(posted, ROLE, &mut role)?;
    let edit = DomainsEdit {
        trusted_domains: split(&domains),
        new_user_role: (!role.is_empty()).then(|| role.as_str().into()),
    };
    request.service().sso.set_domains(request.caller(), edit).await
}
