//! Single sign-on: the identity provider, a test of it, and requiring it.

use leptos::prelude::*;

use super::frame;
use crate::{
    model::keywords,
    service::{
        Error,
        auth::{ProviderEdit, SsoStatus},
    },
    web::{
        components::*,
        fields::Fields,
        form_state::edit_text,
        layout::Page,
        request::{PageRequest, use_request},
        screen::{FormOutcome, Screen, unknown_action},
    },
};

keywords! {
    DialogKind {
        Set = "provider",
        Remove = "remove",
        Require = "require",
        AllowPasswords = "allow-passwords",
    }
}

pub struct SingleSignOn;

impl Screen for SingleSignOn {
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let status = &request.service().sso.status(&request.context).await?;
        let content = view! {
            <Stack>
                <ProviderCard status />
                {status.issuer.is_some().then(|| view! { <TestAndRequire status /> })}
            </Stack>
        };
        Ok(frame(request, "sso", content)
            .dialog(DialogKind::parse(request.dialog().0).map(|opened| dialog(status, opened))))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        let (service, caller) = (request.service(), request.caller());
        let message = match DialogKind::parse(request.dialog().0).ok_or_else(unknown_action)? {
            DialogKind::Set => set(request, posted).await.map(|()| "Saved the identity provider."),
            DialogKind::Remove => {
                service.sso.remove_provider(caller).await.map(|()| "Disconnected the identity provider.")
            }
            DialogKind::Require => service.sso.require(caller, true).await.map(|()| "Single sign-on is required."),
            DialogKind::AllowPasswords => {
                service.sso.require(caller, false).await.map(|()| "Passwords sign people in again.")
            }
        };
        FormOutcome::same_page(request, message?)
    }
}

#[component]
fn ProviderCard<'a>(status: &'a SsoStatus) -> AnyView {
    let redirect = view! {
        <Fact name="Redirect URL">
            <CopyableAddress text=&status.redirect_url />
        </Fact>
    };
    let Some((issuer, client_id)) = status.issuer.as_deref().zip(status.client_id.as_deref()) else {
        let lead = "Register Rolecall with Okta, Entra or any OpenID provider as a web app with this redirect URL, then connect it.";
        return view! {
            <Card title="Identity provider" lead>
                <Actions slot>
                    <DialogButton label="Connect" dialog=DialogKind::Set.as_str() class="primary" />
                </Actions>
                <Facts>{redirect}</Facts>
            </Card>
        }
        .into_any();
    };
    let why_locked = status.required.then(|| "Allow passwords first, or nobody could sign in.".to_owned());
    let secret = if status.has_secret {
        "Set, and stored encrypted".into_any()
    } else {
        view! { <Muted text="None" /> }.into_any()
    };
    view! {
        <Card title="Identity provider" lead="It signs in members and invited people. It adds nobody else.">
            <Actions slot>
                <DialogButton label="Edit" dialog=DialogKind::Set.as_str() />
                <Menu name="the identity provider">
                    <MenuItem
                        slot
                        label="Disconnect"
                        dialog=DialogKind::Remove.as_str()
                        danger=true
                        locked=why_locked
                    />
                </Menu>
            </Actions>
            <Facts>
                <Fact name="Issuer">
                    <Address text=issuer />
                </Fact>
                <Fact name="Client id">
                    <Address text=client_id />
                </Fact>
                <Fact name="Client secret">{secret}</Fact>
                {redirect}
            </Facts>
        </Card>
    }
    .into_any()
}

#[component]
fn TestAndRequire<'a>(status: &'a SsoStatus) -> Option<AnyView> {
    let request = use_request()?;
    let tried = match status.has_worked {
        true => "It works: someone has signed in with these settings.",
        false => {
            "Nobody has signed in with these settings yet. Use your own account at the provider. If you joined with an invitation's link, this clears your password and tokens."
        }
    };
    let test = request.link("sso").with("next", request.here.path());
    let (about, label, opened) = match (status.required, status.has_worked) {
        (true, _) => ("On: passwords sign nobody in.", "Allow passwords", DialogKind::AllowPasswords),
        (false, true) => ("Off: passwords work too.", "Require", DialogKind::Require),
        (false, false) => ("It can be switched on once a sign-in has worked.", "Require", DialogKind::Require),
    };
    let locked = (!status.required && !status.has_worked).then(|| about.to_owned());
    let untested = (status.required && !status.has_worked).then(|| {
        let text = "Single sign-on is required, and nobody has signed in with the new client secret. Test it before you sign out.";
        view! { <Notice tone=Tone::Danger text /> }
    });
    let steps = view! {
        {untested}
        <Card>
            <SettingRow title="Test" about=tried>
                <div class="cluster">
                    <Badge when=status.has_worked tone=Tone::Success text="Works" />
                    <LinkButton href=test label="Test sign-in" />
                </div>
            </SettingRow>
            <SettingRow title="Require single sign-on" about>
                <DialogButton label dialog=opened.as_str() locked />
            </SettingRow>
        </Card>
    };
    Some(steps.into_any())
}

fn dialog(status: &SsoStatus, opened: DialogKind) -> AnyView {
    let (title, caption, confirm) = match opened {
        DialogKind::Set => {
            return view! {
                <Dialog title="Identity provider" confirm="Save">
                    <ProviderFields status />
                </Dialog>
            }
            .into_any();
        }
        DialogKind::Remove => (
            "Disconnect the identity provider?",
            "Its client secret and everyone's link to it are deleted. Those without a password will need a reset link.",
            "Disconnect",
        ),
        DialogKind::Require => (
            "Require single sign-on?",
            "Passwords stop working, and everyone else who signed in with one is signed out. Tokens keep working. \
            If the provider ever locks you out, run “rolecall sso allow-passwords” on the server.",
            "Require",
        ),
        DialogKind::AllowPasswords => {
            ("Allow passwords?", "Those who have a password can sign in with it again.", "Allow passwords")
        }
    };
    view! { <Dialog title caption confirm danger=opened == DialogKind::Remove /> }.into_any()
}

#[component]
fn ProviderFields<'a>(status: &'a SsoStatus) -> AnyView {
    let hint = match status.has_secret {
        true => {
            "Leave this empty to keep the one that is set. Changing the issuer or the client id clears it, and everyone's link."
        }
        false => "It is stored encrypted, and never shown again. A public client has none.",
    };
    view! {
        <TextField
            name="issuer"
            label="Issuer"
            stored=status.issuer.as_deref().unwrap_or_default()
            placeholder="https://example.okta.com"
            hint="Exactly as the provider names itself."
            required=true
            autofocus=true
        />
        <TextField
            name="client_id"
            label="Client id"
            stored=status.client_id.as_deref().unwrap_or_default()
            required=true
        />
        <SecretField name="client_secret" label="Client secret" hint />
    }
    .into_any()
}

async fn set(request: &PageRequest, posted: &Fields) -> Result<(), Error> {
    let stored = request.service().sso.status(&request.context).await?;
    let client_secret = Some(posted.text("client_secret").to_owned()).filter(|typed| !typed.is_empty());
    let mut edit = ProviderEdit {
        issuer: stored.issuer.unwrap_or_default(),
        client_id: stored.client_id.unwrap_or_default(),
        client_secret,
    };
    edit_text(posted, "issuer", &mut edit.issuer)?;
    edit_text(posted, "client_id", &mut edit.client_id)?;
    request.service().sso.set_provider(&request.context, edit).await
}
