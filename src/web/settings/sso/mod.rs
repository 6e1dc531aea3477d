//! Single sign-on: the identity provider, who gets in, a test of it, and requiring it.

mod domains;
mod provider;
mod requiring;

use leptos::prelude::*;

use super::frame;
use crate::{
    model::{OrgId, keywords},
    service::Error,
    web::{
        components::*,
        fields::Fields,
        layout::Page,
        link::Link,
        request::PageRequest,
        screen::{FormOutcome, Screen, unknown_action},
    },
};

/// The name of the dialog that shows the last test, and of its report in the session.
pub const TEST_REPORT: &str = "test-report";

keywords! {
    DialogKind {
        OpenId = "provider",
        Saml = "saml",
        Remove = "remove",
        Domains = "domains",
        Require = "require",
        AllowPasswords = "allow-passwords",
    }
}

pub fn sso_link(org: &OrgId) -> Link {
    Link::org(org).to("settings").to("sso")
}

pub struct SingleSignOn;

impl Screen for SingleSignOn {
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let status = &request.service().sso.status(&request.context).await?;
        let content = match status.issuer {
            None => view! { <provider::Choices status /> }.into_any(),
            Some(_) => view! {
                <provider::Connected status />
                {domains::card(request, status)?}
                <requiring::TestAndRequire status />
            }
            .into_any(),
        };
        let dialog = match DialogKind::parse(request.dialog().0) {
            Some(DialogKind::OpenId) => Some(provider::open_id_dialog(status)),
            Some(DialogKind::Saml) => Some(provider::saml_dialog(request, status)),
            Some(DialogKind::Remove) => Some(provider::removal_dialog()),
            Some(DialogKind::Domains) => Some(domains::dialog(request, status)?),
            Some(DialogKind::Require) => Some(requiring::require_dialog(status)),
            Some(DialogKind::AllowPasswords) => Some(requiring::allow_passwords_dialog()),
            None if request.dialog().0 == TEST_REPORT => {
                request.remembered(TEST_REPORT).await?.map(requiring::report_dialog)
            }
            None => None,
        };
        Ok(frame(request, "sso", view! { <Stack>{content}</Stack> }).dialog(dialog))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        let (sso, caller) = (&request.service().sso, request.caller());
        let (outcome, message) = match DialogKind::parse(request.dialog().0).ok_or_else(unknown_action)? {
            DialogKind::OpenId => (provider::set_open_id(request, posted).await, "Saved the identity provider."),
            DialogKind::Saml => (provider::set_saml(request, posted).await, "Saved the identity provider."),
            DialogKind::Remove => (sso.remove_provider(caller).await, "Disconnected the identity provider."),
            DialogKind::Domains => (domains::save(request, posted).await, "Saved who gets in."),
            DialogKind::Require => (sso.require(caller, true).await, "Single sign-on is required."),
            DialogKind::AllowPasswords => (sso.require(caller, false).await, "Passwords sign people in again."),
        };
        outcome.and_then(|()| FormOutcome::same_page(request, message))
    }
}
