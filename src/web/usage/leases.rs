//! The live leases, which an Admin can end.

use leptos::prelude::*;

use super::{frame, user_cell};
use crate::{
    model::{
        User,
        text::{count, grouped},
    },
    resolve::usage::LeaseKind,
    service::Error,
    store::leases::Lease,
    web::{
        components::*,
        fields::Fields,
        layout::Page,
        request::PageRequest,
        screen::{Done, Form, Screen},
    },
};

const PAGE_SIZE: usize = 50;

pub struct Leases;

impl Screen for Leases {
    async fn page(request: &PageRequest, form: &Form) -> Result<Page, Error> {
        let all = request.service().live_leases(&request.context).await?;
        let search = Search::new(&request.query, "q");
        let found = all.iter().filter(|(lease, user)| {
            search.matches(user.iter().flat_map(|user| [&*user.name, &user.email]).chain([&*lease.id]))
        });
        let page = Paged::new(found, PAGE_SIZE, &request.query, "page");
        let heading = count(page.total, "lease");
        let columns = [
            (&*heading, ""),
            ("Kind", "nowrap"),
            ("Started", "wide-only"),
            ("Runs out", "wide-only"),
            ("Reserved", "number wide-only"),
            ("Actions", "actions"),
        ];
        let rows = match page.total {
            0 if search.is_active() => search.nothing_found("leases"),
            0 => empty(
                "Nothing is running",
                "A lease appears here while the host product holds it for a run or an agent interaction.",
            ),
            _ => table(columns, page.items.iter().map(|(lease, user)| row(request, lease, user.as_deref()))),
        };
        let content = searchable_card(
            &request.here,
            search.input("Search by name or email"),
            view! { {rows}{page.links("leases", &request.here)} },
        );
        let dialog = all.iter().find(|(lease, _)| lease.id == request.dialog().1).map(|(lease, user)| {
            let effect = "Its slot and its reserved credits are freed, and it cannot be renewed. That does not stop the work itself: what the host product reports as spent still counts.";
            form.dialog(request, &format!("End this lease of {}?", user.as_ref().map_or(&*lease.user, |user| &user.name)), caption(effect), ("danger solid", "End lease"))
        });
        Ok(frame(request, true, (), content).titled("Live leases").dialog(dialog))
    }

    async fn act(request: &PageRequest, _: &Fields) -> Result<Done, Error> {
        let ended = request.service().end_lease(&request.context, request.dialog().1).await?;
        Done::here(
            request,
            format!("Ended the lease, which freed its slot and {}.", count(ended.credits as usize, "reserved credit")),
        )
    }
}

fn row(request: &PageRequest, lease: &Lease, user: Option<&User>) -> [AnyView; 6] {
    let minutes = |seconds: i64| {
        if seconds < 60 { count(seconds.max(0) as usize, "second") } else { count(seconds as usize / 60, "minute") }
    };
    let why_locked = (!request.context.authority().is_admin()).then(|| "Only an Admin may end a lease.".to_owned());
    let who = user_cell(request, &lease.user, user);
    let started = format!("{} ago", minutes(request.context.now.duration_since(lease.created_at).as_secs()));
    let in_short = format!("Started {started}, with {} reserved", grouped(lease.credits));
    [
        view! { {who}<p class="muted narrow-only">{in_short}</p> }.into_any(),
        if lease.kind == LeaseKind::Run { badge(Tone::Accent, "Run") } else { badge(Tone::Success, "Agent") },
        muted(started),
        muted(format!("In {}", minutes(lease.live_until.duration_since(request.context.now).as_secs()))),
        grouped(lease.credits).into_any(),
        Opener::new(&request.here, "End", "end", &lease.id).dangerous().locked_by(why_locked).button("small"),
    ]
}
