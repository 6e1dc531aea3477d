//! The logo and the accent colour.

use base64::{Engine, engine::general_purpose::STANDARD};
use leptos::prelude::*;

use super::frame;
use crate::{
    model::Settings,
    service::{Error, branding::MAX_LOGO_BYTES},
    web::{
        branding::{logo_url, use_branding},
        components::*,
        fields::{Fields, LOGO},
        form_state::edited,
        layout::Page,
        request::PageRequest,
        screen::{FormOutcome, Screen, unknown_action},
    },
};

const ACCENT: &str = "accent";
const REMOVE: &str = "remove-logo";

pub struct Branding;

impl Screen for Branding {
    const IS_REVIEWED: bool = false;

    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let (settings, own_logo) =
            (request.context.settings(), request.service().branding.own_logo(&request.context).await?);
        let shown = use_branding();
        let logo_about = match (&own_logo, &shown.logo) {
            (Some(_), _) => "In the side bar, and above signing in.",
            (None, Some(_)) => "The parent organization's is shown.",
            (None, None) => "Rolecall's own is shown.",
        };
        let accent_about = match (&settings.accent, &shown.accent) {
            (Some(own), _) => format!("Buttons and links follow {own}, as nearly as stays readable."),
            (None, Some(inherited)) => format!("The parent organization's, {inherited}, is used."),
            (None, None) => "Rolecall's own is used.".to_owned(),
        };
        let has_logo = own_logo.is_some();
        let lead = match settings.managed {
            true => "Each of these is the parent organization's, until you set your own.",
            false => "Child organizations get each of these, unless they set their own.",
        };
        let content = view! {
            <Card title="Branding" lead>
                <SettingRow title="Logo" about=logo_about>
                    <Cluster>
                        {own_logo.map(|hash| view! { <img class="logo large" src=logo_url(&hash) alt="The logo" /> })}
                        <DialogButton label="Upload logo" dialog=LOGO />
                        <DialogButton when=has_logo label="Remove logo" dialog=REMOVE class="danger" />
                    </Cluster>
                </SettingRow>
                <SettingRow title="Accent colour" about=accent_about>
                    <DialogButton label="Change colour" dialog=ACCENT />
                </SettingRow>
            </Card>
        };
        let dialog = match request.dialog().0 {
            LOGO => Some(logo_dialog()),
            REMOVE if has_logo => {
                Some(view! { <Dialog title="Remove the logo?" confirm="Remove" danger=true /> }.into_any())
            }
            ACCENT => Some(accent_dialog(settings)),
            _ => None,
        };
        Ok(frame(request, "branding", content).dialog(dialog))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        let (service, context) = (request.service(), &request.context);
        crate::service::branding::check_manages_branding(context)?;
        let message = match request.dialog().0 {
            LOGO => {
                let content = STANDARD.decode(posted.raw(LOGO)).ok().filter(|content| !content.is_empty());
                service
                    .branding
                    .set_logo(context, Some(&content.ok_or_else(|| Error::bad_field(LOGO, "choose a file"))?))
                    .await?;
                "Saved the logo."
            }
            REMOVE => service.branding.set_logo(context, None).await.map(|()| "Removed the logo.")?,
            ACCENT => {
                let edit = |stored: &Settings| {
                    let accent = match edited(posted, ACCENT, stored.accent.as_deref().unwrap_or_default())? {
                        None => stored.accent.clone(),
                        Some("") => None,
                        Some(typed) if hex::decode(typed).is_ok() => Some(format!("#{typed}")),
                        Some(typed) => Some(typed.to_owned()),
                    };
                    Ok(Settings { accent, ..stored.clone() })
                };
                service.access.edit_settings(request.caller(), edit).await.map(|_| "Saved the accent colour.")?
            }
            _ => return Err(unknown_action()),
        };
        FormOutcome::same_page(request, message)
    }
}

fn logo_dialog() -> AnyView {
    let hint = format!("PNG, JPEG or WebP, of {} KiB at most. It is shown on light and on dark.", MAX_LOGO_BYTES >> 10);
    view! {
        <Dialog title="Upload a logo" confirm="Upload" method=FormMethod::Upload>
            <TextField name=LOGO label="Image" kind="file" hint required=true />
        </Dialog>
    }
    .into_any()
}

fn accent_dialog(settings: &Settings) -> AnyView {
    view! {
        <Dialog title="Accent colour" confirm="Save">
            <TextField
                name=ACCENT
                label="Colour"
                stored=settings.accent.clone().unwrap_or_default()
                placeholder="#0f766e"
                hint="It is made darker or lighter wherever text would be hard to read. Empty for none of your own."
                autofocus=true
            />
        </Dialog>
    }
    .into_any()
}
