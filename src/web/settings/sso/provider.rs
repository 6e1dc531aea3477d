//! Connecting an identity provider, by OpenID Connect or SAML.

use leptos::prelude::*;

use super::{DialogKind, domains};
use crate::{
    service::{
        Error,
        auth::{ProviderEdit, SamlEdit, SamlStatus, SsoStatus},
    },
    web::{components::*, fields::Fields, form_state::edit_text, request::PageRequest},
};

#[component]
pub fn Choices<'a>(status: &'a SsoStatus) -> AnyView {
    let open_id = "Register Rolecall with Okta, Entra, Google or any OpenID provider as a web app with this redirect URL, then connect it.";
    let saml = "If your provider has only SAML, register Rolecall there with these, then give its metadata. Our own metadata is at the entity id.";
    view! {
        <Card title="OpenID Connect" lead=open_id>
            <Actions slot>
                <DialogButton label="Connect" dialog=DialogKind::OpenId.as_str() class="primary" />
            </Actions>
            <Facts>{open_id_addresses(status)}</Facts>
        </Card>
        <Card title="SAML 2.0" lead=saml>
            <Actions slot>
                <DialogButton label="Connect with SAML" dialog=DialogKind::Saml.as_str() />
            </Actions>
            <Facts>{saml_addresses(status)}</Facts>
        </Card>
    }
    .into_any()
}

#[component]
pub fn Connected<'a>(status: &'a SsoStatus) -> AnyView {
    let why_locked = status.required.then(|| "Allow passwords first, or nobody could sign in.".to_owned());
    let (lead, label, opened, facts) = match &status.saml {
        Some(saml) => ("Connected by SAML 2.0.", "Update metadata", DialogKind::Saml, saml_facts(status, saml)),
        None => ("Connected by OpenID Connect.", "Edit", DialogKind::OpenId, open_id_facts(status)),
    };
    view! {
        <Card title="Identity provider" lead>
            <Actions slot>
                <DialogButton label dialog=opened.as_str() />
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
                    <Address text=status.issuer.as_deref().unwrap_or_default() />
                </Fact>
                {facts}
            </Facts>
        </Card>
    }
    .into_any()
}

fn open_id_facts(status: &SsoStatus) -> AnyView {
    let secret = match status.has_secret {
        true => "Set, and stored encrypted".into_any(),
        false => view! { <Muted text="None" /> }.into_any(),
    };
    view! {
        <Fact name="Client id">
            <Address text=status.client_id.as_deref().unwrap_or_default() />
        </Fact>
        <Fact name="Client secret">{secret}</Fact>
        {open_id_addresses(status)}
    }
    .into_any()
}

fn saml_facts(status: &SsoStatus, saml: &SamlStatus) -> AnyView {
    let certificates = saml.certificates.iter().map(|certificate| {
        view! {
            <Fact name="Certificate">
                <div>
                    <Address text=&certificate.sha256 />
                    <Caption text=format!("Its SHA-256 fingerprint. Valid until {}.", day(certificate.expires_at)) />
                </div>
            </Fact>
        }
        .into_any()
    });
    view! {
        <Fact name="Sign-in URL">
            <Address text=&saml.sign_in_url />
        </Fact>
        {certificates.collect_view()}
        {saml_addresses(status)}
    }
    .into_any()
}

fn open_id_addresses(status: &SsoStatus) -> AnyView {
    view! {
        <Fact name="Redirect URL">
            <CopyableAddress text=&status.redirect_url />
        </Fact>
    }
    .into_any()
}

fn saml_addresses(status: &SsoStatus) -> AnyView {
    view! {
        <Fact name="Our entity id">
            <CopyableAddress text=&status.saml_entity_id />
        </Fact>
        <Fact name="Our ACS URL">
            <CopyableAddress text=&status.saml_acs_url />
        </Fact>
    }
    .into_any()
}

pub fn removal_dialog() -> AnyView {
    let caption = "Its settings, its trusted domains and everyone's link to it are deleted. Those without a password will need a reset link.";
    view! { <Dialog title="Disconnect the identity provider?" caption confirm="Disconnect" danger=true /> }.into_any()
}

pub fn open_id_dialog(status: &SsoStatus) -> AnyView {
    let hint = match status.has_secret {
        true => {
            "Leave this empty to keep the one that is set. Changing the issuer or the client id clears it, the trusted domains and everyone's link."
        }
        false => "It is stored encrypted, and never shown again. A public client has none.",
    };
    let caption = status
        .saml
        .as_ref()
        .map_or("", |_| "This replaces the SAML provider, and deletes its settings and everyone's link to it.");
    view! {
        <Dialog title="Identity provider" caption confirm="Save">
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
        </Dialog>
    }
    .into_any()
}

pub fn saml_dialog(request: &PageRequest, status: &SsoStatus) -> AnyView {
    let caption = match status.saml {
        Some(_) => {
            "Load it again when the provider has a new certificate. Metadata with another entity id replaces the provider, and deletes the trusted domains and everyone's link."
        }
        None if status.issuer.is_some() => {
            "This replaces the OpenID provider, and deletes its settings and everyone's link to it."
        }
        None => "Give the address of the provider's metadata, or the file.",
    };
    let own_domain = request.context.authority().person().and_then(|user| user.email.rsplit('@').next());
    let domains = status.saml.is_none().then(|| {
        let hint = "SAML marks no email as verified, so name the domains for which you trust this provider.";
        view! { <TextField name=domains::FIELD label="Trusted domains" stored=own_domain.unwrap_or_default() hint /> }
    });
    let url = status.saml.as_ref().and_then(|saml| saml.metadata_url.as_deref()).unwrap_or_default();
    view! {
        <Dialog title="SAML provider" caption confirm="Save" method=FormMethod::Upload>
            <TextField name="metadata_url" label="Metadata URL" stored=url autofocus=true />
            <TextField
                name="metadata"
                label="Metadata file"
                kind="file"
                hint="If you choose one, the URL is not used."
            />
            {domains}
        </Dialog>
    }
    .into_any()
}

pub async fn set_open_id(request: &PageRequest, posted: &Fields) -> Result<(), Error> {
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

pub async fn set_saml(request: &PageRequest, posted: &Fields) -> Result<(), Error> {
    let [metadata, url] =
        ["metadata", "metadata_url"].map(|name| Some(posted.text(name).to_owned()).filter(|it| !it.is_empty()));
    if metadata.is_none() && url.is_none() {
        return Err(Error::bad_field("metadata_url", "enter the metadata's URL, or choose its file"));
    }
    let (metadata_url, trusted_domains) =
        (url.filter(|_| metadata.is_none()), posted.get(domains::FIELD).map(domains::split));
    request
        .service()
        .sso
        .set_saml_provider(&request.context, SamlEdit { metadata, metadata_url, trusted_domains })
        .await
}
