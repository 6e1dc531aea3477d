//! Requiring a second factor.

use leptos::prelude::*;

use super::frame;
use crate::{
    service::{Error, auth},
    web::{
        components::*,
        fields::Fields,
        layout::Page,
        request::PageRequest,
        screen::{FormOutcome, Screen, unknown_action},
    },
};

const REQUIRE: &str = "require";
const RELAX: &str = "optional";

pub struct SecondFactor;

impl Screen for SecondFactor {
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        auth::check_manages_second_factors(&request.context)?;
        let (about, label, opened) =
            match request.service().auth.sign_in_policy(&request.caller().org).await?.requires_second_factor {
                true => (
                    "On: a password alone signs nobody in. Single sign-on is left to the provider's rules.",
                    "Make optional",
                    RELAX,
                ),
                false => ("Off: each member who has a password may set one up under Account.", "Require", REQUIRE),
            };
        let content = view! {
            <Card>
                <SettingRow title="Require a second factor" about>
                    <DialogButton label dialog=opened />
                </SettingRow>
            </Card>
        };
        let asking = |title: &str, caption: &str, confirm| Some(view! { <Dialog title caption confirm /> }.into_any());
        let dialog = match request.dialog().0 {
            REQUIRE => asking(
                "Require a second factor?",
                "Everyone else who signed in with a password alone is signed out. They set one up as they next sign in, and so do you.",
                "Require",
            ),
            RELAX => asking(
                "Make the second factor optional?",
                "Those who have one keep it, and may remove it.",
                "Make optional",
            ),
            _ => None,
        };
        Ok(frame(request, "second-factor", content).dialog(dialog))
    }

    async fn act(request: &PageRequest, _: &Fields) -> Result<FormOutcome, Error> {
        let (is_required, message) = match request.dialog().0 {
            REQUIRE => (true, "Signing in with a password needs a second factor."),
            RELAX => (false, "The second factor is optional."),
            _ => return Err(unknown_action()),
        };
        request.service().auth.require_second_factor(request.caller(), is_required).await?;
        FormOutcome::same_page(request, message)
    }
}
