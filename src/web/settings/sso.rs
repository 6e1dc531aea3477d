//! Single sign-on: the identity provider, a test of it, and requiring it.

use leptos::prelude::*;

use super::frame;
use crate::{
    model::keywords,
    service::{
        Error,
        sso::{ProviderEdit, SsoStatus},
    },
    web::{
        components::*,
        fields::Fields,
        layout::Page,
        request::PageRequest,
        screen::{Done, Form, Screen, edit_text, unknown_action},
    },
};

keywords! {
    Deed {
        Set = "provider",
        Remove = "remove",
        Require = "require",
        AllowPasswords = "allow-passwords",
    }
}

pub struct SingleSignOn;

impl Screen for SingleSignOn {
    async fn page(request: &PageRequest, form: &Form) -> Result<Page, Error> {
        let status = request.service().sso_status(&request.context).await?;
        let content = view! { <div class="stack">{provider(request, &status)}{status.issuer.is_some().then(|| steps(request, &status))}</div> };
        Ok(frame(request, "sso", content)
            .dialog(Deed::parse(request.dialog().0).map(|deed| dialog(request, form, &status, deed))))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<Done, Error> {
        let (service, caller) = (request.service(), request.caller());
        let said = match Deed::parse(request.dialog().0).ok_or_else(unknown_action)? {
            Deed::Set => set(request, posted).await.map(|()| "Saved the identity provider."),
            Deed::Remove => service.remove_provider(caller).await.map(|()| "Disconnected the identity provider."),
            Deed::Require => service.require_sso(caller, true).await.map(|()| "Single sign-on is required."),
            Deed::AllowPasswords => {
                service.require_sso(caller, false).await.map(|()| "Passwords sign people in again.")
            }
        };
        Done::here(request, said?)
    }
}

fn opener(request: &PageRequest, label: &str, deed: Deed) -> Opener {
    Opener::new(&request.here, label, deed.as_str(), "")
}

fn provider(request: &PageRequest, status: &SsoStatus) -> AnyView {
    let redirect = ("Redirect URL", copyable(&status.redirect_url));
    let Some((issuer, client_id)) = status.issuer.as_deref().zip(status.client_id.as_deref()) else {
        let lead = "Register Rolecall with Okta, Entra or any OpenID provider as a web app with this redirect URL, then connect it.";
        return card(
            "Identity provider",
            lead,
            opener(request, "Connect", Deed::Set).button("primary"),
            facts([redirect]),
        );
    };
    let why_locked = status.required.then(|| "Allow passwords first, or nobody could sign in.".to_owned());
    let more =
        menu("the identity provider", &[opener(request, "Disconnect", Deed::Remove).dangerous().locked_by(why_locked)]);
    let secret = if status.has_secret { "Set, and stored encrypted".into_any() } else { muted("None") };
    let about =
        facts([("Issuer", address(issuer)), ("Client id", address(client_id)), ("Client secret", secret), redirect]);
    let lead = "It signs in members and invited people. It adds nobody else.";
    card("Identity provider", lead, view! { {opener(request, "Edit", Deed::Set).button("")}{more} }, about)
}

fn steps(request: &PageRequest, status: &SsoStatus) -> AnyView {
    let tried = match status.has_worked {
        true => "It works: someone has signed in with these settings.",
        false => {
            "Nobody has signed in with these settings yet. Use your own account at the provider. If you joined with an invitation's link, this clears your password and tokens."
        }
    };
    let test = link_button("", &request.link("sso").with("next", request.here.path()), None, "Test sign-in");
    let (about, control) = match (status.required, status.has_worked) {
        (true, _) => ("On: passwords sign nobody in.", opener(request, "Allow passwords", Deed::AllowPasswords)),
        (false, true) => ("Off: passwords work too.", opener(request, "Require", Deed::Require)),
        (false, false) => {
            let why = "It can be switched on once a sign-in has worked.";
            (why, opener(request, "Require", Deed::Require).locked_by(Some(why.to_owned())))
        }
    };
    let untested = (status.required && !status.has_worked).then(|| {
        let text = "Single sign-on is required, and nobody has signed in with the new client secret. Test it before you sign out.";
        notice(Tone::Danger, "", view! { <p>{text}</p> })
    });
    let test = view! { <div class="cluster">{badge_if(status.has_worked, Tone::Success, "Works")}{test}</div> };
    view! { {untested}<div class="card">{setting("Test", tried, test)}{setting("Require single sign-on", about, control.button(""))}</div> }.into_any()
}

fn dialog(request: &PageRequest, form: &Form, status: &SsoStatus, deed: Deed) -> AnyView {
    let asking = |title, about, confirm| form.dialog(request, title, caption(about), confirm);
    match deed {
        Deed::Set => form.dialog(request, "Identity provider", fields(form, status), ("primary", "Save")),
        Deed::Remove => asking(
            "Disconnect the identity provider?",
            "Its client secret and everyone's link to it are deleted. Those without a password will need a reset link.",
            ("danger solid", "Disconnect"),
        ),
        Deed::Require => asking(
            "Require single sign-on?",
            "Passwords stop working, and everyone else who signed in with one is signed out. Tokens keep working. \
            If the provider ever locks you out, run “rolecall sso allow-passwords” on the server.",
            ("primary", "Require"),
        ),
        Deed::AllowPasswords => asking(
            "Allow passwords?",
            "Those who have a password can sign in with it again.",
            ("primary", "Allow passwords"),
        ),
    }
}

fn fields(form: &Form, status: &SsoStatus) -> AnyView {
    let issuer = form.editing("issuer", "Issuer", status.issuer.as_deref().unwrap_or_default()).required().autofocus();
    let client = form.editing("client_id", "Client id", status.client_id.as_deref().unwrap_or_default()).required();
    let hint = match status.has_secret {
        true => {
            "Leave this empty to keep the one that is set. Changing the issuer or the client id clears it, and everyone's link."
        }
        false => "It is stored encrypted, and never shown again. A public client has none.",
    };
    view! {
        {issuer.placeholder("https://example.okta.com").hint("Exactly as the provider names itself.").input()}
        {client.input()}
        {form.secret("client_secret", "Client secret").hint(hint).input()}
    }
    .into_any()
}

async fn set(request: &PageRequest, posted: &Fields) -> Result<(), Error> {
    let stored = request.service().sso_status(&request.context).await?;
    let client_secret = Some(posted.text("client_secret").to_owned()).filter(|typed| !typed.is_empty());
    let mut edit = ProviderEdit {
        issuer: stored.issuer.unwrap_or_default(),
        client_id: stored.client_id.unwrap_or_default(),
        client_secret,
    };
    edit_text(posted, "issuer", &mut edit.issuer)?;
    edit_text(posted, "client_id", &mut edit.client_id)?;
    request.service().set_provider(&request.context, edit).await
}
