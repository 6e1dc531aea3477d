//! Account: a member's own password, second factor, devices and tokens, and leaving the organization.

use leptos::prelude::*;

use super::{
    components::*,
    fields::Fields,
    form_state::edit_text,
    layout::{Page, Section},
    members::{self, RemovalFields},
    request::PageRequest,
    screen::{FormOutcome, Screen, unknown_action},
    second_factor::{self, SecondFactorRow},
    tokens::{self, TokenTable},
};
use crate::{
    model::{Problems, User, text, validate::values},
    records::{LiveSession, TokenHolder},
    service::{Error, access, auth},
};

const RENAME: &str = "rename";
const PASSWORD: &str = "password";
const SIGN_OUT: &str = "sign-out";
const LEAVE: &str = "leave";

pub struct Account;

impl Screen for Account {
    const IS_REVIEWED: bool = false;

    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let (context, user) = (&request.context, request.context.own_access()?.user());
        let sessions = request.service().auth.own_sessions(context).await?;
        let mut own_tokens = request.service().auth.tokens(context).await?;
        own_tokens.retain(|listed| listed.token.user() == Some(&user.id));

        let sign_in_methods = request.service().auth.sign_in_methods(context, &user.id).await?;
        let policy = request.service().auth.sign_in_policy(&context.caller.org).await?;
        let no_password = (!sign_in_methods.password).then_some("You have none. A reset link sets one.");
        let password_about = no_password.unwrap_or("Changing it signs you out on every other device.");

        let may_create = auth::check_may_create_token(context, &TokenHolder::User(user.id.clone())).is_ok();
        let tokens_about = if may_create {
            "Each acts as you, with the authority that you have at that moment."
        } else {
            "Creating one needs the permission “Edit own API keys”."
        };
        let may_rename = context.authority().has_permission("profile.edit.own");
        let no_rename = (!may_rename).then(|| "Changing it needs the permission “Edit own profile”.".to_owned());
        let name_about = format!(
            "{}. {}",
            user.name,
            no_rename.as_deref().unwrap_or("Others see it in lists and in the audit log.")
        );
        let membership = format!(
            "{}, on the {} plan.",
            context.settings().name,
            text::capitalised(context.settings().plan.as_str())
        );
        let (own_tokens, sign_in_methods) = (&own_tokens, &sign_in_methods);
        let body = view! {
            <PageHeader title="Account" lead=format!("{} · {}", user.name, user.email) />
            <Stack>
                <Card>
                    <SettingRow title="Your name" about=name_about>
                        <DialogButton label="Change name" dialog=RENAME locked=no_rename />
                    </SettingRow>
                    <SettingRow title="Password" about=password_about>
                        <DialogButton label="Change password" dialog=PASSWORD locked=no_password.map(str::to_owned) />
                    </SettingRow>
                    <SecondFactorRow sign_in_methods required=policy.requires_second_factor />
                </Card>
                <Card
                    title="Signed-in devices"
                    lead="A sign-in ends after an hour without use, and after 24 hours at most."
                >
                    <DataTable rows=sessions.iter().map(|session| device_row(request, session)).collect()>
                        <Column slot heading="Device" />
                        <Column slot heading="Last active" class="wide-only" />
                        <Column slot heading="Actions" class="actions" />
                    </DataTable>
                </Card>
                <Card title="Personal tokens" lead=tokens_about>
                    <Actions slot>
                        <DialogButton
                            label="Create token"
                            dialog=tokens::NEW
                            locked=(!may_create).then(|| tokens_about.to_owned())
                        />
                    </Actions>
                    <TokenTable tokens=own_tokens advice="Create one to use the API as yourself." />
                </Card>
                <Card>
                    <SettingRow
                        title="Leave the organization"
                        about=format!(
                            "You are a member of {membership} Leaving deletes your account, and your items go to someone else.",
                        )
                    >
                        <DialogButton label="Leave" dialog=LEAVE class="danger" />
                    </SettingRow>
                </Card>
            </Stack>
        };
        let dialog = match request.dialog() {
            (RENAME, _) => Some(
                view! {
                    <Dialog title="Change your name" confirm="Save">
                        <TextField name="name" label="Name" stored=&user.name autocomplete="name" autofocus=true />
                    </Dialog>
                }
                .into_any(),
            ),
            (PASSWORD, _) => {
                let dialog = view! {
                    <Dialog title="Change your password" confirm="Change password">
                        <CurrentPasswordField autofocus=true />
                        <NewPasswordField label="New password" />
                    </Dialog>
                };
                Some(dialog.into_any())
            }
            (SIGN_OUT, _) => {
                let caption = "If you do not recognise it, change your password too.";
                Some(view! { <Dialog title="Sign that device out?" caption confirm="Sign it out" /> }.into_any())
            }
            (LEAVE, _) => {
                let (reader, title) =
                    (access::for_user(context, &user.id)?, format!("Leave {}?", context.settings().name));
                Some(
                    view! {
                        <Dialog title confirm="Leave" danger=true>
                            <RemovalFields reader />
                        </Dialog>
                    }
                    .into_any(),
                )
            }
            (opened, _) if let Some(opened) = second_factor::DialogKind::parse(opened) => {
                Some(second_factor::dialog(request, opened)?)
            }
            _ => tokens::dialog(request, own_tokens, tokens::Purpose::Personal),
        };
        Ok(Page::new(Section::Account, body).dialog(dialog))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        let (service, context, user) = (request.service(), &request.context, request.context.own_access()?.user());
        match request.dialog() {
            (RENAME, _) => {
                let renamed = |user: &User| {
                    let mut user = user.clone();
                    edit_text(posted, "name", &mut user.name)?;
                    Problems::of_fields([("name", values::required_label(&user.name))])?;
                    Ok(user)
                };
                let saved = service.entries.edit(request.caller(), &user.id, renamed).await?;
                FormOutcome::same_page(request, format!("Your name is now {}.", saved.name))
            }
            (PASSWORD, _) => {
                service.auth.change_password(context, posted.raw("current_password"), posted.raw("password")).await?;
                request.renew_session().await?;
                FormOutcome::same_page(request, "Changed your password, and signed you out on every other device.")
            }
            (SIGN_OUT, id) => service
                .auth
                .end_own_session(context, id)
                .await
                .and_then(|()| FormOutcome::same_page(request, "Signed that device out.")),
            (LEAVE, _) => members::remove(request, posted, access::for_user(context, &user.id)?)
                .await
                .map(|_| FormOutcome::SignOut(request.link("sign-in"))),
            (tokens::NEW, _) => tokens::create(request, posted, TokenHolder::User(user.id.clone())).await,
            (tokens::REVOKE, id) => tokens::revoke(request, id).await,
            (opened, _) => {
                second_factor::act(
                    request,
                    posted,
                    second_factor::DialogKind::parse(opened).ok_or_else(unknown_action)?,
                )
                .await
            }
        }
    }
}

fn device_row(request: &PageRequest, session: &LiveSession) -> AnyView {
    let is_this = session.id == request.session_hash();
    let from = session.device.address.map(|address| format!(" from {address}")).unwrap_or_default();
    view! {
        <tr>
            <td>
                <RowHeading
                    name=&session.device.browser
                    about=format!("Signed in {}{from}", moment(session.created_at))
                >
                    <Badge when=is_this tone=Tone::Success text="This device" />
                </RowHeading>
            </td>
            <td class="wide-only">
                <Muted text=moment(session.seen_at) />
            </td>
            <td class="actions">
                <DialogButton when=!is_this label="Sign out" dialog=SIGN_OUT target=&session.id class="small" />
            </td>
        </tr>
    }
    .into_any()
}
