//! A member's own second factor: its part of the Account page, and the fields that signing in shares.

use leptos::prelude::*;
use qrcode::{Color, QrCode};

use super::{
    components::*,
    fields::Fields,
    request::PageRequest,
    screen::{Done, Form},
};
use crate::{
    model::{keywords, text::count},
    service::{Enrolment, Error},
    store::credentials::SignInMethods,
};

pub const TICKET: &str = "ticket";
/// The blank margin that a scanner needs, in modules.
const QUIET_ZONE: usize = 4;

keywords! {
    Deed {
        Add = "second-factor",
        Remove = "remove-second-factor",
        Renew = "recovery-codes",
    }
}

pub fn row(request: &PageRequest, sign_in_methods: &SignInMethods, is_required: bool) -> AnyView {
    let opener = |label, deed: Deed| Opener::new(&request.here, label, deed.as_str(), "");
    if !sign_in_methods.second_factor {
        let why_locked = (!sign_in_methods.password).then_some("It guards a password, and you have none.");
        let about = why_locked.unwrap_or("Off. With one, signing in also takes a code from an authenticator app.");
        let add = opener("Set up second factor", Deed::Add).locked_by(why_locked.map(str::to_owned));
        return setting("Second factor", about, add.button(""));
    }
    let why_locked = is_required.then_some("This organization requires one.");
    let about = format!(
        "On, with {} left. {}",
        count(sign_in_methods.recovery_codes, "recovery code"),
        why_locked.unwrap_or_default()
    );
    let remove = opener("Remove", Deed::Remove).dangerous().locked_by(why_locked.map(str::to_owned));
    setting("Second factor", &about, cluster([opener("New recovery codes", Deed::Renew).button(""), remove.button("")]))
}

pub fn dialog(request: &PageRequest, form: &Form, deed: Deed) -> Result<AnyView, Error> {
    let proven =
        |title, about, confirm| form.dialog(request, title, view! { {caption(about)}{proof_field(form)} }, confirm);
    Ok(match deed {
        Deed::Add => {
            let enrolment = request.service().enrolment(&request.context, form.typed.raw(TICKET))?;
            let fields = view! { {enrolment_fields(form, &enrolment)}{Field::current_password(&form.errors).input()} };
            form.dialog(request, "Set up a second factor", fields, ("primary", "Turn it on"))
        }
        Deed::Remove => {
            proven("Remove your second factor?", "Your password alone will sign you in.", ("danger solid", "Remove"))
        }
        Deed::Renew => proven("Make new recovery codes?", "The old ones stop working.", ("primary", "Make new codes")),
    })
}

pub async fn act(request: &PageRequest, posted: &Fields, deed: Deed) -> Result<Done, Error> {
    let (service, context, code) = (request.service(), &request.context, posted.text("code"));
    let codes = match deed {
        Deed::Add => {
            service.add_second_factor(context, posted.raw("current_password"), posted.raw(TICKET), code).await?
        }
        Deed::Renew => service.renew_recovery_codes(context, code).await?,
        Deed::Remove => {
            service.remove_second_factor(context, code).await?;
            return Done::here(request, "Removed your second factor.");
        }
    };
    Ok(Done::Shown(recovery_codes(&codes)))
}

pub fn proof_field(form: &Form) -> AnyView {
    code_field(form).autofocus().hint("Six digits from your authenticator app, or one of your recovery codes.").input()
}

pub fn enrolment_fields(form: &Form, enrolment: &Enrolment) -> AnyView {
    let groups = enrolment.secret.as_bytes().chunks(4).map(String::from_utf8_lossy).collect::<Vec<_>>().join(" ");
    view! {
        <p>"Scan this with an authenticator app, or type the key into it."</p>
        <div class="enrolment">{qr_code(&enrolment.uri)}<code data-key>{groups}</code></div>
        {hidden(TICKET, &enrolment.ticket)}
        {code_field(form).numeric().hint("The six digits that the app then shows.").input()}
    }
    .into_any()
}

pub fn recovery_codes(codes: &[String]) -> AnyView {
    let body = view! {
        <p>"Each signs you in once without your device. Keep them somewhere safe: they are not shown again."</p>
        <ul class="recovery-codes" aria-label="Recovery codes">{codes.iter().map(|code| view! { <li><code>{code.clone()}</code></li> }).collect_view()}</ul>
        {copy_button("small")}
    };
    notice(Tone::Success, "Your recovery codes", body)
}

fn code_field(form: &Form) -> Field {
    Field::new("code", "Code", &form.errors).autocomplete("one-time-code").required()
}

/// Black on white in either theme, since some scanners read nothing else.
fn qr_code(content: &str) -> Option<AnyView> {
    let code = QrCode::new(content).ok()?;
    let width = code.width();
    let dark = code.into_colors().into_iter().enumerate().filter(|(_, colour)| *colour == Color::Dark);
    let path: String =
        dark.map(|(at, _)| format!("M{} {}h1v1h-1z", at % width + QUIET_ZONE, at / width + QUIET_ZONE)).collect();
    let side = width + 2 * QUIET_ZONE;
    let picture = view! {
        <svg class="qr-code" role="img" aria-label="QR code" viewBox=format!("0 0 {side} {side}") shape-rendering="crispEdges">
            <rect width="100%" height="100%" fill="white"></rect>
            <path d=path fill="black"></path>
        </svg>
    };
    Some(picture.into_any())
}
