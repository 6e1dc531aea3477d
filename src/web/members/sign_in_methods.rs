//! How a member signs in, on their page, where an Admin can clear their second factor or unlink single sign-on.

use leptos::prelude::*;

use crate::{
    model::{Capability, User, keywords},
    service::{Error, access},
    web::{components::*, request::PageRequest, screen::FormOutcome},
};

keywords! {
    DialogKind {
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
    let sign_in_methods = request.service().auth.sign_in_methods(&request.context, &user.id).await?;
    let state = |is_there: bool, words: &'static str, label: &str, opened: DialogKind| {
        if !is_there {
            return view! { <Muted text=if opened == DialogKind::Unlink { "Not linked" } else { "None" } /> }
                .into_any();
        }
        let is_own_factor = opened == DialogKind::Clear && authority.is(user);
        view! {
            <div class="cluster">
                <span>{words}</span>
                <DialogButton
                    when=authority.is_admin() && !is_own_factor
                    label
                    dialog=opened.as_str()
                    target=&user.id
                    class="small"
                />
                {is_own_factor
                    .then(|| view! { <a href=request.link("account").to_string()>"Manage it in your account"</a> })}
            </div>
        }
        .into_any()
    };
    let password = if sign_in_methods.password { "Set".into_any() } else { view! { <Muted text="None" /> }.into_any() };
    let lead = if user.lacks_email() { "The directory sent no usable email, so they cannot sign in." } else { "" };
    let card = view! {
        <Card title="Sign-in" lead>
            <Facts>
                <Fact name="Password">{password}</Fact>
                <Fact name="Second factor">
                    {state(sign_in_methods.second_factor, "On", "Clear second factor", DialogKind::Clear)}
                </Fact>
                <Fact name="Single sign-on">{state(sign_in_methods.sso, "Linked", "Unlink", DialogKind::Unlink)}</Fact>
            </Facts>
        </Card>
    };
    Ok(Some(card.into_any()))
}

/// It names the user that [`act`] will change, since a crafted link can name someone other than the page's member.
pub fn dialog(request: &PageRequest, opened: DialogKind) -> Option<AnyView> {
    let user = access::for_user(&request.context, request.dialog().1).ok()?.user;
    let (title, about, confirm) = match opened {
        DialogKind::Clear => (
            format!("Clear the second factor of {}?", user.name),
            "They are signed out everywhere, and their password alone lets them set up a new one. Be sure who is asking.",
            "Clear",
        ),
        DialogKind::Unlink => (
            format!("Unlink {} from single sign-on?", user.name),
            "Whoever the identity provider next vouches for under their email gets this account.",
            "Unlink",
        ),
    };
    Some(view! { <Dialog title caption=about confirm danger=true /> }.into_any())
}

pub async fn act(request: &PageRequest, opened: DialogKind) -> Result<FormOutcome, Error> {
    let (service, caller, user) = (request.service(), request.caller(), request.dialog().1);
    let message = match opened {
        DialogKind::Clear => {
            service.auth.clear_second_factor(caller, user).await.map(|()| "Cleared their second factor.")
        }
        DialogKind::Unlink => {
            service.auth.unlink_sso(caller, user).await.map(|()| "Unlinked them from single sign-on.")
        }
    };
    FormOutcome::same_page(request, message?)
}
