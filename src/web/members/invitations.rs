//! Pending invitations, to send again or revoke.

use leptos::prelude::*;

use super::{invite_button, offer_summary};
use crate::{
    model::Organization,
    service::{Error, Issued},
    store::invitations::Invitation,
    web::{
        components::*,
        fields::Fields,
        layout::{Page, Section},
        request::PageRequest,
        screen::{Done, Form, Screen, unknown_action},
    },
};

const PAGE_SIZE: usize = 50;
const RESEND: &str = "resend";
const REVOKE: &str = "revoke";

pub struct Invitations;

impl Screen for Invitations {
    async fn page(request: &PageRequest, form: &Form) -> Result<Page, Error> {
        let all = request.service().invitations(&request.context).await?;
        let org = request.context.check_may_invite()?;
        let search = Search::new(&request.query, "q");
        let page = Paged::new(
            all.iter().filter(|invitation| search.matches([&*invitation.email])),
            PAGE_SIZE,
            &request.query,
            "page",
        );
        let columns = [("Email", ""), ("Joins with", "wide-only"), ("Expires", "wide-only"), ("Actions", "actions")];
        let rows = match page.total {
            0 if all.is_empty() => empty("No pending invitations", "Press Invite to bring someone in."),
            0 => search.nothing_found("invitations"),
            _ => table(columns, page.items.iter().map(|invitation| row(request, org, invitation))),
        };
        let body = view! {
            {page_header("Invitations", "People who have been invited and have not joined yet.", invite_button(request))}
            {searchable_card(&request.here, search.input("Search by email"), view! { {rows}{page.links("invitations", &request.here)} })}
        };
        let (deed, id) = request.dialog();
        let dialog = match (deed, all.iter().find(|invitation| invitation.id == id)) {
            (RESEND, Some(Invitation { email, .. })) => Some(form.dialog(
                request,
                &format!("Invite {email} again?"),
                caption("This makes a new link, good for 7 days. The old one stops working."),
                ("primary", "Resend"),
            )),
            (REVOKE, Some(Invitation { email, .. })) => Some(form.dialog(
                request,
                &format!("Revoke the invitation of {email}?"),
                caption("Their link stops working at once."),
                ("danger solid", "Revoke"),
            )),
            _ => None,
        };
        Ok(Page::new(Section::Invitations, body).dialog(dialog))
    }

    async fn act(request: &PageRequest, _: &Fields) -> Result<Done, Error> {
        match request.dialog() {
            (RESEND, id) => {
                let issued = request.service().resend_invitation(request.caller(), id).await?;
                Ok(Done::Shown(shown_links(request, "Made a new link", &[issued])))
            }
            (REVOKE, id) => {
                let revoked = request.service().revoke_invitation(request.caller(), id).await?;
                Done::here(request, format!("Revoked the invitation of {}.", revoked.email))
            }
            _ => Err(unknown_action()),
        }
    }
}

pub fn shown_links(request: &PageRequest, title: &str, issued: &[Issued]) -> AnyView {
    let advice = match request.service().sends_mail() {
        true => "The mail is on its way. You can also copy a link now: it is not shown again.",
        false => "Copy each link now and pass it on to that person alone: it is not shown again.",
    };
    secrets(title, advice, issued.iter().map(|issued| (&*issued.invitation.email, &*issued.url)))
}

fn row(request: &PageRequest, org: &Organization, invitation: &Invitation) -> [AnyView; 4] {
    let inviter = org.users.get(&invitation.inviter).map_or("", |user| &user.name);
    let trouble =
        invitation.mail_error.as_ref().map(|error| format!(". Mail not delivered: {error}")).unwrap_or_default();
    let badges = view! {
        {badge_if(invitation.expires_at <= request.context.now, Tone::Danger, "Expired")}
        {badge_if(invitation.mail_error.is_some(), Tone::Warning, "Not delivered")}
    };
    let action = |label, deed| Opener::new(&request.here, label, deed, &invitation.id);
    [
        heading_cell(&invitation.email, None, badges, &format!("Invited by {inviter} on {}{trouble}", day(invitation.created_at))),
        offer_summary(org, &invitation.offer),
        muted(day(invitation.expires_at)),
        view! { <div class="row-actions">{action("Resend", RESEND).button("small")}{action("Revoke", REVOKE).dangerous().button("small")}</div> }.into_any(),
    ]
}
