//! Requiring a second factor.

use leptos::prelude::*;

use super::frame;
use crate::{
    service::Error,
    web::{
        components::*,
        fields::Fields,
        layout::Page,
        request::PageRequest,
        screen::{Done, Form, Screen, unknown_action},
    },
};

const REQUIRE: &str = "require";
const RELAX: &str = "optional";

pub struct SecondFactor;

impl Screen for SecondFactor {
    async fn page(request: &PageRequest, form: &Form) -> Result<Page, Error> {
        request.context.check_manages_second_factors()?;
        let (about, label, deed) =
            match request.service().sign_in_policy(&request.caller().org).await?.requires_second_factor {
                true => (
                    "On: a password alone signs nobody in. Single sign-on is left to the provider's rules.",
                    "Make optional",
                    RELAX,
                ),
                false => ("Off: each member may set one up under Account.", "Require", REQUIRE),
            };
        let row = setting("Require a second factor", about, Opener::new(&request.here, label, deed, "").button(""));
        let asking = |title, about, label| Some(form.dialog(request, title, caption(about), ("primary", label)));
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
        Ok(frame(request, "second-factor", view! { <div class="card">{row}</div> }).dialog(dialog))
    }

    async fn act(request: &PageRequest, _: &Fields) -> Result<Done, Error> {
        let (is_required, said) = match request.dialog().0 {
            REQUIRE => (true, "Signing in with a password needs a second factor."),
            RELAX => (false, "The second factor is optional."),
            _ => return Err(unknown_action()),
        };
        request.service().require_second_factor(request.caller(), is_required).await?;
        Done::here(request, said)
    }
}
