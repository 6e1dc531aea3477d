//! Account: a member's own password, second factor, devices and tokens, and leaving the organization.

use leptos::prelude::*;

use super::{
    components::*,
    fields::Fields,
    layout::{Page, Section},
    members,
    request::PageRequest,
    screen::{Done, Form, Screen, unknown_action},
    second_factor, tokens,
};
use crate::{
    service::Error,
    store::{sessions::LiveSession, tokens::TokenHolder},
};

const PASSWORD: &str = "password";
const SIGN_OUT: &str = "sign-out";
const LEAVE: &str = "leave";

pub struct Account;

impl Screen for Account {
    const IS_REVIEWED: bool = false;

    async fn page(request: &PageRequest, form: &Form) -> Result<Page, Error> {
        let (context, user) = (&request.context, request.context.own_access()?.user());
        let sessions = request.service().own_sessions(context).await?;
        let mut own_tokens = request.service().tokens(context).await?;
        own_tokens.retain(|listed| listed.token.user() == Some(&user.id));

        let sign_in_methods = request.service().sign_in_methods(context, &user.id).await?;
        let policy = request.service().sign_in_policy(&context.caller.org).await?;
        let no_password = (!sign_in_methods.password).then_some("You have none. A reset link sets one.");
        let password_about = no_password.unwrap_or("Changing it signs you out on every other device.");

        let action = |label, deed| Opener::new(&request.here, label, deed, "");
        let may_create = context.check_may_create_token(&TokenHolder::User(user.id.clone())).is_ok();
        let tokens_about = if may_create {
            "Each acts as you, with the authority that you have at that moment."
        } else {
            "Creating one needs the permission “Edit own API keys”."
        };
        let create =
            action("Create token", tokens::NEW).locked_by((!may_create).then(|| tokens_about.to_owned())).button("");
        let devices = table(
            [("Device", ""), ("Last active", "wide-only"), ("Actions", "actions")],
            sessions.iter().map(|session| device(request, session)),
        );
        let body = view! {
            {page_header("Account", &format!("{} · {}", user.name, user.email), ())}
            <div class="stack">
                <div class="card">
                    {setting("Password", password_about, action("Change password", PASSWORD).locked_by(no_password.map(str::to_owned)).button(""))}
                    {second_factor::row(request, &sign_in_methods, policy.requires_second_factor)}
                </div>
                {card("Signed-in devices", "A sign-in ends after an hour without use, and after 24 hours at most.", (), devices)}
                {card("Personal tokens", tokens_about, create, tokens::list(request, &own_tokens, "Create one to use the API as yourself."))}
                <div class="card">{setting("Leave the organization", "Deletes your account here. Your items go to someone else.", action("Leave", LEAVE).dangerous().button(""))}</div>
            </div>
        };
        let dialog = match request.dialog() {
            (PASSWORD, _) => {
                let fields = view! { {Field::current_password(&form.errors).autofocus().input()}{Field::new_password("password", "New password", &form.errors).input()} };
                Some(form.dialog(request, "Change your password", fields, ("primary", "Change password")))
            }
            (SIGN_OUT, _) => Some(form.dialog(
                request,
                "Sign that device out?",
                caption("If you do not recognise it, change your password too."),
                ("primary", "Sign it out"),
            )),
            (LEAVE, _) => {
                let body = members::removal(request, form, &context.access_of(&user.id)?.0.org, user);
                Some(form.dialog(
                    request,
                    &format!("Leave {}?", context.settings().name),
                    body,
                    ("danger solid", "Leave"),
                ))
            }
            (deed, _) if let Some(deed) = second_factor::Deed::parse(deed) => {
                Some(second_factor::dialog(request, form, deed)?)
            }
            _ => tokens::dialog(request, form, &own_tokens, tokens::Sort::Personal),
        };
        Ok(Page::new(Section::Account, body).dialog(dialog))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<Done, Error> {
        let (service, context, user) = (request.service(), &request.context, request.context.own_access()?.user());
        match request.dialog() {
            (PASSWORD, _) => {
                service.change_password(context, posted.raw("current_password"), posted.raw("password")).await?;
                request.renew_session().await?;
                Done::here(request, "Changed your password, and signed you out on every other device.")
            }
            (SIGN_OUT, id) => {
                service.end_own_session(context, id).await.and_then(|()| Done::here(request, "Signed that device out."))
            }
            (LEAVE, _) => members::remove(request, posted, &context.access_of(&user.id)?.0.org, user)
                .await
                .map(|_| Done::SignedOut(request.link("sign-in"))),
            (tokens::NEW, _) => tokens::create(request, posted, TokenHolder::User(user.id.clone())).await,
            (tokens::REVOKE, id) => tokens::revoke(request, id).await,
            (deed, _) => {
                second_factor::act(request, posted, second_factor::Deed::parse(deed).ok_or_else(unknown_action)?).await
            }
        }
    }
}

fn device(request: &PageRequest, session: &LiveSession) -> [AnyView; 3] {
    let is_this = session.id == request.session_hash();
    let from = session.device.address.map(|address| format!(" from {address}")).unwrap_or_default();
    [
        heading_cell(
            &session.device.browser,
            None,
            badge_if(is_this, Tone::Success, "This device"),
            &format!("Signed in {}{from}", moment(session.created_at)),
        ),
        muted(moment(session.seen_at)),
        (!is_this).then(|| Opener::new(&request.here, "Sign out", SIGN_OUT, &session.id).button("small")).into_any(),
    ]
}
