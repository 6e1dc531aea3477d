//! Requiring a second factor.

use leptos::prelude::*;

use super::frame;
use crate::{
    service::Error,
    web::{
        components::*,
        fields::Fields,
        layout::Page,
        screen::{Done, Form, Screen, unknown_action},
        visit::Visit,
    },
};

const REQUIRE: &str = "require";
const RELAX: &str = "optional";

pub struct SecondFactor;

impl Screen for SecondFactor {
    async fn page(visit: &Visit, form: &Form) -> Result<Page, Error> {
        visit.view.check_manages_second_factors()?;
        let (about, label, deed) =
            match visit.service().sign_in_policy(&visit.caller().org).await?.requires_second_factor {
                true => (
                    "On: a password alone signs nobody in. Single sign-on is left to the provider's rules.",
                    "Make optional",
                    RELAX,
                ),
                false => ("Off: each member may set one up under Account.", "Require", REQUIRE),
            };
        let row = setting("Require a second factor", about, Opener::new(&visit.here, label, deed, "").button(""));
        let asking = |title, about, label| Some(form.dialog(visit, title, caption(about), ("primary", label)));
        let dialog = match visit.dialog().0 {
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
        Ok(frame(visit, "second-factor", view! { <div class="card">{row}</div> }).dialog(dialog))
    }

    async fn act(visit: &Visit, _: &Fields) -> Result<Done, Error> {
        let (is_required, said) = match visit.dialog().0 {
            REQUIRE => (true, "Signing in with a password needs a second factor."),
            RELAX => (false, "The second factor is optional."),
            _ => return Err(unknown_action()),
        };
        visit.service().require_second_factor(visit.caller(), is_required).await?;
        Done::here(visit, said)
    }
}
