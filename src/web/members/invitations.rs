//! Pending invitations, to send again or revoke.

use leptos::prelude::*;

use super::{InviteButton, OfferSummary};
use crate::{
    model::UserId,
    records::Invitation,
    service::{
        Error, access,
        people::{self, Assignable, IssuedInvitation},
    },
    web::{
        components::*,
        fields::Fields,
        layout::{Page, Section, SectionTabs},
        request::PageRequest,
        screen::{FormOutcome, Screen, unknown_action},
    },
};

const PAGE_SIZE: usize = 50;
const RESEND: &str = "resend";
const REVOKE: &str = "revoke";

pub struct Invitations;

impl Screen for Invitations {
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let all = request.service().people.invitations(&request.context).await?;
        people::check_may_invite(&request.context)?;
        let assignable = people::for_assigning(&request.context)?;
        let search = &Search::new(&request.query, "q");
        let page = &Paged::new(search.find(&all, |invitation| [&invitation.email]), PAGE_SIZE, &request.query, "page");
        let is_empty = all.is_empty();
        let body = view! {
            <PageHeader title="Invitations" lead="People who have been invited and have not joined yet.">
                <InviteButton />
            </PageHeader>
            <SectionTabs current=Section::Invitations />
            <SearchCard>
                <Toolbar slot>
                    <SearchBox search label="Search by email" />
                </Toolbar>
                <DataTable rows=page.items.iter().map(|invitation| row(request, assignable, invitation)).collect()>
                    <Column slot heading="Email" />
                    <Column slot heading="Joins with" class="wide-only" />
                    <Column slot heading="Expires" class="wide-only" />
                    <Column slot heading="Actions" class="actions" />
                    <Fallback slot>
                        {match is_empty {
                            true => {
                                view! {
                                    <EmptyState
                                        title="No pending invitations"
                                        advice="Press Invite to bring someone in."
                                    />
                                }
                                    .into_any()
                            }
                            false => view! { <NoResults search plural="invitations" /> }.into_any(),
                        }}
                    </Fallback>
                </DataTable>
                <Pager page label="invitations" />
            </SearchCard>
        };
        let (opened, id) = request.dialog();
        let dialog = match (opened, all.iter().find(|invitation| invitation.id == id)) {
            (RESEND, Some(Invitation { email, .. })) => {
                let caption = "This makes a new link, good for 7 days. The old one stops working.";
                Some(view! { <Dialog title=format!("Invite {email} again?") caption confirm="Resend" /> }.into_any())
            }
            (REVOKE, Some(Invitation { email, .. })) => {
                let title = format!("Revoke the invitation of {email}?");
                Some(
                    view! { <Dialog title caption="Their link stops working at once." confirm="Revoke" danger=true /> }
                        .into_any(),
                )
            }
            _ => None,
        };
        Ok(Page::new(Section::Invitations, body).dialog(dialog))
    }

    async fn act(request: &PageRequest, _: &Fields) -> Result<FormOutcome, Error> {
        match request.dialog() {
            (RESEND, id) => {
                let issued = request.service().people.resend_invitation(request.caller(), id).await?;
                Ok(FormOutcome::ShowOnce(shown_links(request, "Made a new link", &[issued])))
            }
            (REVOKE, id) => {
                let revoked = request.service().people.revoke_invitation(request.caller(), id).await?;
                FormOutcome::same_page(request, format!("Revoked the invitation of {}.", revoked.email))
            }
            _ => Err(unknown_action()),
        }
    }
}

pub fn shown_links(request: &PageRequest, title: &str, issued: &[IssuedInvitation]) -> AnyView {
    let advice = match request.service().mail.sends_mail() {
        true => "The mail is on its way. You can also copy a link now: it is not shown again.",
        false => "Copy each link now and pass it on to that person alone: it is not shown again.",
    };
    let links = issued.iter().map(|issued| view! { <Secret label=&issued.invitation.email value=&issued.url /> });
    view! {
        <Notice tone=Tone::Success title text=advice>
            {links.collect_view()}
        </Notice>
    }
    .into_any()
}

fn row(request: &PageRequest, assignable: Assignable<'_>, invitation: &Invitation) -> AnyView {
    let name_of = |id: &UserId| access::for_user(&request.context, id).map_or("", |inviter| &inviter.user.name);
    let inviter = invitation.inviter.user().map_or("the host product", name_of);
    let is_dead = !people::is_backed(&request.context, invitation);
    let dead = is_dead
        .then(|| format!("{inviter} is deactivated, or can no longer give what it offers. Resend it as your own."));
    let undelivered = invitation.mail_error.as_ref().map(|error| format!("Mail not delivered: {error}"));
    let trouble = dead.into_iter().chain(undelivered).map(|text| view! { <Caption text /> }).collect_view();
    let is_expired = invitation.expires_at <= request.context.now;
    view! {
        <tr>
            <td>
                <RowHeading
                    name=&invitation.email
                    about=format!("Invited by {inviter} on {}", day(invitation.created_at))
                >
                    <Badge when=is_expired tone=Tone::Danger text="Expired" />
                    <Badge when=invitation.mail_error.is_some() tone=Tone::Warning text="Not delivered" />
                    <Badge when=is_dead tone=Tone::Danger text="No longer works" />
                </RowHeading>
                {trouble}
                {(!is_dead && !is_expired)
                    .then(|| {
                        view! { <p class="muted narrow-only">{format!("Expires {}", day(invitation.expires_at))}</p> }
                    })}
            </td>
            <td class="wide-only">
                <OfferSummary assignable offer=&invitation.offer />
            </td>
            <td class="wide-only">
                <Muted text=day(invitation.expires_at) />
            </td>
            <td class="actions">
                <div class="row-actions">
                    <DialogButton label="Resend" dialog=RESEND target=&invitation.id class="small" />
                    <DialogButton label="Revoke" dialog=REVOKE target=&invitation.id class="small danger" />
                </div>
            </td>
        </tr>
    }
    .into_any()
}
