//! Testing single sign-on, and requiring it.

use leptos::prelude::*;

use super::DialogKind;
use crate::{
    model::text::count,
    records::Identity,
    service::auth::{SsoStatus, TestReport},
    web::{components::*, form_errors::sentence, request::use_request, sign_in},
};

#[component]
pub fn TestAndRequire<'a>(status: &'a SsoStatus) -> Option<AnyView> {
    let test = sign_in::test_link(&use_request()?.caller().org);
    let tried = match status.has_worked {
        true => "It works: someone has signed in with these settings, or passed a test.",
        false => "Use your own account at the provider. A test shows what the provider says, and signs nobody in.",
    };
    let is_ready = status.has_worked && status.admits_an_admin;
    let (about, label, opened) = match (status.required, is_ready) {
        (true, _) => ("On: passwords sign nobody in.", "Allow passwords", DialogKind::AllowPasswords),
        (false, true) => ("Off: passwords work too.", "Require", DialogKind::Require),
        (false, false) => ("It can be switched on once it has worked for an Admin.", "Require", DialogKind::Require),
    };
    let locked = (!status.required && !is_ready).then(|| about.to_owned());
    let untested = (status.required && !is_ready).then(|| {
        let text = "Single sign-on is required, and no Admin has used it as it is now. Test it before you sign out.";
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

pub fn report_dialog(TestReport { identity, outcome }: TestReport) -> AnyView {
    let Identity { subject, object_id, email, is_email_verified, name } = identity;
    let verdict = match outcome {
        Ok(what) => view! { <Notice tone=Tone::Success text=sentence(&what) /> },
        Err(why) => view! { <Notice tone=Tone::Danger title="This person would be turned away" text=sentence(&why) /> },
    };
    let said =
        |name, value: Option<String>| view! { <Fact name>{value.unwrap_or_else(|| "Not said".to_owned())}</Fact> };
    view! {
        <Dialog
            title="What the provider said"
            caption="This was a test. Nobody was signed in, and no account has changed."
        >
            {verdict.into_any()}
            <Facts>
                <Fact name="Subject">
                    <Address text=subject />
                </Fact>
                {object_id.map(|id| said("Object id", Some(id)))}
                {said("Email", email)}
                {said("Email verified", is_email_verified.map(|it| if it { "Yes" } else { "No" }.to_owned()))}
                {said("Name", name)}
            </Facts>
        </Dialog>
    }
    .into_any()
}

pub fn require_dialog(status: &SsoStatus) -> AnyView {
    let tokens = match status.unproven_accounts {
        0 => view! { <p>"Tokens keep working."</p> }.into_any(),
        members => {
            let text = format!(
                "{} joined with a link that their inviter also saw. Their first single sign-on clears their password \
                and second factor, and revokes their tokens, of which they have {} now. Other tokens keep working.",
                count(members, "member"),
                status.unproven_tokens,
            );
            view! { <Notice tone=Tone::Warning text /> }.into_any()
        }
    };
    view! {
        <Dialog title="Require single sign-on?" confirm="Require">
            <p>"Passwords stop working, and everyone else who signed in with one is signed out."</p>
            {tokens}
            <Caption text="If the provider ever locks you out, run “rolecall sso allow-passwords” on the server." />
        </Dialog>
    }
    .into_any()
}

pub fn allow_passwords_dialog() -> AnyView {
    let caption = "Those who have a password can sign in with it again.";
    view! { <Dialog title="Allow passwords?" caption confirm="Allow passwords" /> }.into_any()
}
