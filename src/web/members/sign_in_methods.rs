//! How a member signs in, on their page, with an Admin's two remedies.

use leptos::prelude::*;

use crate::{
    model::{Capability, User, keywords},
    service::Error,
    web::{
        components::*,
        request::PageRequest,
        screen::{Done, Form},
    },
};

keywords! {
    Deed {
        Clear = "clear-second-factor",
        Unlink = "unlink-sso",
    }
}

/// Nothing for those who do not manage members.
pub async fn section(request: &PageRequest, user: &User) -> Result<Option<AnyView>, Error> {
    let authority = request.context.authority();
    if !authority.has(Capability::Members) {
        return Ok(None);
    }
    let sign_in_methods = request.service().sign_in_methods(&request.context, &user.id).await?;
    let state = |is_there: bool, words: &'static str, label, deed: Deed| {
        let remedy =
            authority.is_admin().then(|| Opener::new(&request.here, label, deed.as_str(), &user.id).button("small"));
        if is_there {
            view! { <div class="cluster"><span>{words}</span>{remedy}</div> }.into_any()
        } else {
            muted(if deed == Deed::Unlink { "Not linked" } else { "None" })
        }
    };
    let about = facts([
        ("Password", if sign_in_methods.password { "Set".into_any() } else { muted("None") }),
        ("Second factor", state(sign_in_methods.second_factor, "On", "Clear second factor", Deed::Clear)),
        ("Single sign-on", state(sign_in_methods.sso, "Linked", "Unlink", Deed::Unlink)),
    ]);
    let lead =
        if user.has_placeholder_email() { "The directory sent no usable email, so they cannot sign in." } else { "" };
    Ok(Some(card("Sign-in", lead, (), about)))
}

/// Names whom [`act`] will act on, which a link may have made someone other than the page's member.
pub fn dialog(request: &PageRequest, form: &Form, deed: Deed) -> Option<AnyView> {
    let user = request.context.access_of(request.dialog().1).ok()?.1.user();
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
    Some(form.dialog(request, &title, caption(about), ("danger solid", confirm)))
}

pub async fn act(request: &PageRequest, deed: Deed) -> Result<Done, Error> {
    let (service, caller, user) = (request.service(), request.caller(), request.dialog().1);
    let said = match deed {
        Deed::Clear => service.clear_second_factor(caller, user).await.map(|()| "Cleared their second factor."),
        Deed::Unlink => service.unlink_sso(caller, user).await.map(|()| "Unlinked them from single sign-on."),
    };
    Done::here(request, said?)
}
