//! A member's own second factor: its part of the Account page, and the fields that signing in shares.

use leptos::prelude::*;
use qrcode::{Color, QrCode};

use super::{components::*, fields::Fields, form_state::use_form, request::PageRequest, screen::FormOutcome};
use crate::{
    model::{keywords, text::count},
    records::SignInMethods,
    service::{Error, auth::Enrolment},
};

pub const TICKET: &str = "ticket";
/// The blank margin that a scanner needs around a QR code, in modules (its squares).
const QUIET_ZONE: usize = 4;

keywords! {
    DialogKind {
        Add = "second-factor",
        Remove = "remove-second-factor",
        Renew = "recovery-codes",
    }
}

#[component]
pub fn SecondFactorRow<'a>(
    sign_in_methods: &'a SignInMethods,
    /// Whether the organization requires a second factor.
    required: bool,
) -> AnyView {
    if !sign_in_methods.second_factor {
        let why_locked = (!sign_in_methods.password).then_some("It guards a password, and you have none.");
        let about = why_locked.unwrap_or("Off. With one, signing in also takes a code from an authenticator app.");
        return view! {
            <SettingRow title="Second factor" about>
                <DialogButton
                    label="Set up second factor"
                    dialog=DialogKind::Add.as_str()
                    locked=why_locked.map(str::to_owned)
                />
            </SettingRow>
        }
        .into_any();
    }
    let why_locked = required.then_some("This organization requires one.");
    let codes = count(sign_in_methods.recovery_codes, "recovery code");
    view! {
        <SettingRow title="Second factor" about=format!("On, with {codes} left. {}", why_locked.unwrap_or_default())>
            <Cluster>
                <DialogButton label="New recovery codes" dialog=DialogKind::Renew.as_str() />
                <DialogButton
                    label="Remove"
                    dialog=DialogKind::Remove.as_str()
                    class="danger"
                    locked=why_locked.map(str::to_owned)
                />
            </Cluster>
        </SettingRow>
    }
    .into_any()
}

pub fn dialog(request: &PageRequest, opened: DialogKind) -> Result<AnyView, Error> {
    let dialog = match opened {
        DialogKind::Add => {
            let enrolment =
                &request.service().second_factors.enrolment(&request.context, use_form().typed.raw(TICKET))?;
            view! {
                <Dialog title="Set up a second factor" confirm="Turn it on">
                    <EnrolmentFields enrolment />
                    <CurrentPasswordField />
                </Dialog>
            }
        }
        DialogKind::Remove => view! {
            <Dialog
                title="Remove your second factor?"
                caption="Your password alone will sign you in."
                confirm="Remove"
                danger=true
            >
                <CodeField />
            </Dialog>
        },
        DialogKind::Renew => view! {
            <Dialog title="Make new recovery codes?" caption="The old ones stop working." confirm="Make new codes">
                <CodeField />
            </Dialog>
        },
    };
    Ok(dialog.into_any())
}

pub async fn act(request: &PageRequest, posted: &Fields, opened: DialogKind) -> Result<FormOutcome, Error> {
    let (service, context, code) = (request.service(), &request.context, posted.text("code"));
    let codes = match opened {
        DialogKind::Add => {
            service.second_factors.add(context, posted.raw("current_password"), posted.raw(TICKET), code).await?
        }
        DialogKind::Renew => service.second_factors.renew_recovery_codes(context, code).await?,
        DialogKind::Remove => {
            service.second_factors.remove(context, code).await?;
            return FormOutcome::same_page(request, "Removed your second factor.");
        }
    };
    Ok(FormOutcome::ShowOnce(view! { <RecoveryCodes codes=&codes /> }.into_any()))
}

/// Asks for a code, which is never put back into the page.
#[component]
pub fn CodeField(
    /// Whether the second factor is being set up, so that there are no recovery codes yet.
    #[prop(optional)]
    enrolling: bool,
) -> AnyView {
    let hint = match enrolling {
        true => "The six digits that the app then shows.",
        false => "Six digits from your authenticator app, or one of your recovery codes.",
    };
    view! {
        <TextField
            name="code"
            label="Code"
            value=""
            autocomplete="one-time-code"
            hint
            required=true
            numeric=enrolling
            autofocus=!enrolling
        />
    }
    .into_any()
}

#[component]
pub fn EnrolmentFields<'a>(enrolment: &'a Enrolment) -> AnyView {
    let groups = enrolment.secret.as_bytes().chunks(4).map(String::from_utf8_lossy).collect::<Vec<_>>().join(" ");
    view! {
        <p>"Scan this with an authenticator app, or type the key into it."</p>
        <div class="enrolment">
            <QrPicture content=&enrolment.uri />
            <code data-key>{groups}</code>
        </div>
        <Hidden name=TICKET value=&enrolment.ticket />
        <CodeField enrolling=true />
    }
    .into_any()
}

#[component]
pub fn RecoveryCodes<'a>(codes: &'a [String]) -> AnyView {
    let text = "Each signs you in once without your device. Keep them somewhere safe: they are not shown again.";
    let codes = codes.iter().map(|code| {
        view! {
            <li>
                <code>{code.clone()}</code>
            </li>
        }
    });
    view! {
        <Notice tone=Tone::Success title="Your recovery codes" text>
            <ul class="recovery-codes" aria-label="Recovery codes">
                {codes.collect_view()}
            </ul>
            <CopyButton class="small" />
        </Notice>
    }
    .into_any()
}

/// Black on white in either theme, since some scanners read nothing else.
#[component]
fn QrPicture<'a>(content: &'a str) -> Option<AnyView> {
    let code = QrCode::new(content).ok()?;
    let width = code.width();
    let dark = code.into_colors().into_iter().enumerate().filter(|(_, colour)| *colour == Color::Dark);
    let path: String =
        dark.map(|(at, _)| format!("M{} {}h1v1h-1z", at % width + QUIET_ZONE, at / width + QUIET_ZONE)).collect();
    let side = width + 2 * QUIET_ZONE;
    let picture = view! {
        <svg
            class="qr-code"
            role="img"
            aria-label="QR code"
            viewBox=format!("0 0 {side} {side}")
            shape-rendering="crispEdges"
        >
            <rect width="100%" height="100%" fill="white"></rect>
            <path d=path fill="black"></path>
        </svg>
    };
    Some(picture.into_any())
}
