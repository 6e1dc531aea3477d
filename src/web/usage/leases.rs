//! The live leases, which an Admin can end.

use leptos::prelude::*;

use super::{UsageUser, frame};
use crate::{
    model::{
        User,
        text::{count, grouped},
    },
    records::Lease,
    resolve::usage::LeaseKind,
    service::Error,
    web::{
        components::*,
        fields::Fields,
        layout::Page,
        request::PageRequest,
        screen::{FormOutcome, Screen},
    },
};

const PAGE_SIZE: usize = 50;

pub struct Leases;

impl Screen for Leases {
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let all = request.service().usage.live_leases(&request.context).await?;
        let search = &Search::new(&request.query, "q");
        let found = all.iter().filter(|(lease, user)| {
            search.matches(user.iter().flat_map(|user| [&*user.name, &user.email]).chain([&*lease.id]))
        });
        let page = &Paged::new(found, PAGE_SIZE, &request.query, "page");
        let advice = "A lease appears here while the host product holds it for a run or an agent interaction.";
        let content = view! {
            <SearchCard>
                <Toolbar slot>
                    <SearchBox search label="Search by name or email" />
                </Toolbar>
                <DataTable rows=page.items.iter().map(|(lease, user)| row(request, lease, user.as_deref())).collect()>
                    <Column slot heading=count(page.total, "lease") />
                    <Column slot heading="Kind" class="nowrap" />
                    <Column slot heading="Started" class="wide-only" />
                    <Column slot heading="Runs out" class="wide-only" />
                    <Column slot heading="Reserved" class="number wide-only" />
                    <Column slot heading="Actions" class="actions" />
                    <Fallback slot>
                        <NoResults search plural="leases">
                            <EmptyState title="Nothing is running" advice />
                        </NoResults>
                    </Fallback>
                </DataTable>
                <Pager page label="leases" />
            </SearchCard>
        };
        let dialog = all.iter().find(|(lease, _)| lease.id == request.dialog().1).map(|(lease, user)| {
            let effect = "Its slot and its reserved credits are freed, and it cannot be renewed. That does not stop the work itself: what the host product reports as spent still counts.";
            let title = format!("End this lease of {}?", user.as_ref().map_or(&*lease.user, |user| &user.name));
            view! { <Dialog title caption=effect confirm="End lease" danger=true /> }.into_any()
        });
        Ok(frame(request, true, (), content).titled("Live leases").dialog(dialog))
    }

    async fn act(request: &PageRequest, _: &Fields) -> Result<FormOutcome, Error> {
        let ended = request.service().usage.end_lease(&request.context, request.dialog().1).await?;
        FormOutcome::same_page(
            request,
            format!("Ended the lease, which freed its slot and {}.", count(ended.credits as usize, "reserved credit")),
        )
    }
}

fn row(request: &PageRequest, lease: &Lease, user: Option<&User>) -> AnyView {
    let minutes = |seconds: i64| {
        if seconds < 60 { count(seconds.max(0) as usize, "second") } else { count(seconds as usize / 60, "minute") }
    };
    let why_locked = (!request.context.authority().is_admin()).then(|| "Only an Admin may end a lease.".to_owned());
    let started = format!("{} ago", minutes(request.context.now.duration_since(lease.created_at).as_secs()));
    let in_short = format!("Started {started}, with {} reserved", grouped(lease.credits));
    let (tone, kind) = if lease.kind == LeaseKind::Run { (Tone::Accent, "Run") } else { (Tone::Success, "Agent") };
    let left = minutes(lease.live_until.duration_since(request.context.now).as_secs());
    view! {
        <tr>
            <td>
                <UsageUser id=&lease.user user />
                <p class="muted narrow-only">{in_short}</p>
            </td>
            <td class="nowrap">
                <Badge tone text=kind />
            </td>
            <td class="wide-only">
                <Muted text=started />
            </td>
            <td class="wide-only">
                <Muted text=format!("In {left}") />
            </td>
            <td class="number wide-only">{grouped(lease.credits)}</td>
            <td class="actions">
                <DialogButton label="End" dialog="end" target=&lease.id locked=why_locked class="small danger" />
            </td>
        </tr>
    }
    .into_any()
}
