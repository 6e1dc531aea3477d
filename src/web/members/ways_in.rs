//! How a member signs in, on their page, with an Admin's two remedies.

use leptos::prelude::*;

use crate::{
    model::{Capability, User, keywords},
    service::Error,
    web::{
        components::*,
        screen::{Done, Form},
        visit::Visit,
    },
};

keywords! {
    Deed {
        Clear = "clear-second-factor",
        Unlink = "unlink-sso",
    }
}

/// Nothing for those who do not manage members.
pub async fn section(visit: &Visit, user: &User) -> Result<Option<AnyView>, Error> {
    let authority = visit.view.authority();
    if !authority.has(Capability::Members) {
        return Ok(None);
    }
    let ways_in = visit.service().ways_in(&visit.view, &user.id).await?;
    let state = |is_there: bool, words: &'static str, label, deed: Deed| {
        let remedy =
            authority.is_admin().then(|| Opener::new(&visit.here, label, deed.as_str(), &user.id).button("small"));
        if is_there {
            view! { <div class="cluster"><span>{words}</span>{remedy}</div> }.into_any()
        } else {
            muted(if deed == Deed::Unlink { "Not linked" } else { "None" })
        }
    };
    let about = facts([
        ("Password", if ways_in.password { "Set".into_any() } else { muted("None") }),
        ("Second factor", state(ways_in.second_factor, "On", "Clear second factor", Deed::Clear)),
        ("Single sign-on", state(ways_in.sso, "Linked", "Unlink", Deed::Unlink)),
    ]);
    let lead =
        if user.has_placeholder_email() { "The directory sent no usable email, so they cannot sign in." } else { "" };
    Ok(Some(card("Sign-in", lead, (), about)))
}

/// Names whom [`act`] will act on, which a link may have made someone other than the page's member.
pub fn dialog(visit: &Visit, form: &Form, deed: Deed) -> Option<AnyView> {
    let user = visit.view.access_of(visit.dialog().1).ok()?.1.user();
    let (title, about, confirm) = match deed {
        Deed::Clear => (
            format!("Clear the second factor of {}?", user.name),
            "They are signed out everywhere, and their password alone lets them set up a new one. Be sure who is asking.",
            "Clear",
        ),
        Deed::Unlink => (
            format!("Unlink {} from single sign-on?", user.name),
            "Whoever the identity provider next vouches for under their email gets this account.",
            "Unlink",
        ),
    };
    Some(form.dialog(visit, &title, caption(about), ("danger solid", confirm)))
}

pub async fn act(visit: &Visit, deed: Deed) -> Result<Done, Error> {
    let (service, caller, user) = (visit.service(), visit.caller(), visit.dialog().1);
    let said = match deed {
        Deed::Clear => service.clear_second_factor(caller, user).await.map(|()| "Cleared their second factor."),
        Deed::Unlink => service.unlink_sso(caller, user).await.map(|()| "Unlinked them from single sign-on."),
    };
    Done::here(visit, said?)
}
