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
        screen::{Done, Form, Screen},
        visit::Visit,
    },
};

const PAGE_SIZE: usize = 50;

pub struct Leases;

impl Screen for Leases {
    async fn page(visit: &Visit, form: &Form) -> Result<Page, Error> {
        let all = visit.service().live_leases(&visit.view).await?;
        let search = Search::new(&visit.query, "q");
        let found = all.iter().filter(|(lease, user)| {
            search.matches(user.iter().flat_map(|user| [&*user.name, &user.email]).chain([&*lease.id]))
        });
        let page = Paged::new(found, PAGE_SIZE, &visit.query, "page");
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
            _ => table(columns, page.items.iter().map(|(lease, user)| row(visit, lease, user.as_deref()))),
        };
        let content = searchable_card(
            &visit.here,
            search.input("Search by name or email"),
            view! { {rows}{page.links("leases", &visit.here)} },
        );
        let dialog = all.iter().find(|(lease, _)| lease.id == visit.dialog().1).map(|(lease, user)| {
            let effect = "Its slot and its reserved credits are freed, and it cannot be renewed. That does not stop the work itself: what the host product reports as spent still counts.";
            form.dialog(visit, &format!("End this lease of {}?", user.as_ref().map_or(&*lease.user, |user| &user.name)), caption(effect), ("danger solid", "End lease"))
        });
        Ok(frame(visit, true, (), content).titled("Live leases").dialog(dialog))
    }

    async fn act(visit: &Visit, _: &Fields) -> Result<Done, Error> {
        let ended = visit.service().end_lease(&visit.view, visit.dialog().1).await?;
        Done::here(
            visit,
            format!("Ended the lease, which freed its slot and {}.", count(ended.credits as usize, "reserved credit")),
        )
    }
}

fn row(visit: &Visit, lease: &Lease, user: Option<&User>) -> [AnyView; 6] {
    let minutes = |seconds: i64| {
        if seconds < 60 { count(seconds.max(0) as usize, "second") } else { count(seconds as usize / 60, "minute") }
    };
    let why_locked = (!visit.view.authority().is_admin()).then(|| "Only an Admin may end a lease.".to_owned());
    let who = user_cell(visit, &lease.user, user);
    let started = format!("{} ago", minutes(visit.view.now.duration_since(lease.created_at).as_secs()));
    let in_short = format!("Started {started}, with {} reserved", grouped(lease.credits));
    [
        view! { {who}<p class="muted narrow-only">{in_short}</p> }.into_any(),
        if lease.kind == LeaseKind::Run { badge(Tone::Accent, "Run") } else { badge(Tone::Success, "Agent") },
        muted(started),
        muted(format!("In {}", minutes(lease.live_until.duration_since(visit.view.now).as_secs()))),
        grouped(lease.credits).into_any(),
        Opener::new(&visit.here, "End", "end", &lease.id).dangerous().locked_by(why_locked).button("small"),
    ]
}
