//! Tenants: the child organizations. Settings shows the same list, which is where the first one is made.

mod creating;
mod publishing;
mod running;

use leptos::prelude::*;

use super::{
    components::*,
    fields::Fields,
    layout::{Page, Section},
    link::Link,
    request::PageRequest,
    screen::{FormOutcome, Screen},
    settings,
};
use crate::{
    model::{
        Cap,
        text::{self, count, grouped},
    },
    records::Child,
    service::{Caller, Error, OrgContext, tenants, tenants::ChildrenFrom},
};

const PAGE_SIZE: usize = 50;
const ABOUT: &str = "Each has its own members, catalog and roles. A managed one is run from here. In any other you may only manage custom roles.";

pub struct Tenants;

impl Screen for Tenants {
    const IS_REVIEWED: bool = false;

    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let (service, context, search) =
            (&request.service().tenants, &request.context, &Search::new(&request.query, "q"));
        let start = ChildrenFrom::Page(page_number(&request.query, "page"));
        let found = service.children(context, request.query.text("q"), start, PAGE_SIZE).await?;
        let page = &Paged::fetched(found, PAGE_SIZE, &request.query, "page");
        let may_create = tenants::check_may_create_child(context).is_ok();
        let is_host = may_create && service.has_managed_children(&request.caller().org).await?;
        let progress =
            service.publication(context).await?.map(|publication| publishing::progress(request, &publication));
        let content = view! {
            <Stack>
                <SearchCard>
                    <Toolbar slot>
                        <SearchBox search label="Search by name or id" />
                        <Cluster>
                            <DialogButton when=is_host label="Publish" dialog=publishing::PUBLISH />
                            <DialogButton
                                when=may_create
                                label="Create child organization"
                                dialog=creating::NEW
                                class="primary"
                            />
                        </Cluster>
                    </Toolbar>
                    <DataTable rows=page.items.iter().map(|child| row(request, child)).collect()>
                        <Column slot heading=count(page.total, "organization") />
                        <Column slot heading="Plan" class="wide-only" />
                        <Column slot heading="Members" class="number wide-only" />
                        <Column slot heading="Credits this month" class="number wide-only" />
                        <Column slot heading="Actions" class="actions" />
                        <Fallback slot>
                            <NoResults search plural="organizations">
                                <EmptyState
                                    title="No child organizations"
                                    advice="An Admin can create one for a customer or a subsidiary."
                                />
                            </NoResults>
                        </Fallback>
                    </DataTable>
                    <Pager page label="organizations" />
                </SearchCard>
                {progress}
                {is_host.then(|| running::way_back(request))}
            </Stack>
        };
        let page = match request.here.path().ends_with("/settings/children") {
            true => settings::frame(
                request,
                "children",
                view! {
                    <Stack>
                        <Caption text=ABOUT />
                        {content}
                    </Stack>
                },
            ),
            false => Page::new(
                Section::Tenants,
                view! {
                    <PageHeader title="Tenants" lead=ABOUT />
                    {content}
                },
            ),
        };
        Ok(page.dialog(dialog(request).await?))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        match request.dialog().0 {
            "" | creating::NEW => creating::create(request, posted).await,
            creating::ADMIN_LINK => creating::renew_admin_link(request, posted).await,
            publishing::PUBLISH => publishing::publish(request).await,
            _ => running::act(request, posted).await,
        }
    }
}

async fn dialog(request: &PageRequest) -> Result<Option<AnyView>, Error> {
    Ok(match request.dialog().0 {
        creating::NEW => Some(creating::new_dialog()),
        creating::ADMIN_LINK => Some(creating::admin_link_dialog(request).await?),
        publishing::PUBLISH => Some(publishing::dialog(request).await?),
        _ => running::dialog(request).await?,
    })
}

async fn child_in_dialog(request: &PageRequest) -> Result<OrgContext, Error> {
    let id = request.dialog().1;
    let child = request.service().core.context(Caller { org: id.into(), ..request.caller().clone() }).await?;
    let is_child = child.settings().parent.as_ref() == Some(&request.caller().org);
    if is_child { Ok(child) } else { Err(Error::not_found("organization", id)) }
}

fn row(request: &PageRequest, Child { settings: child, figures }: &Child) -> AnyView {
    let authority = request.context.authority();
    let (is_admin, href) = (authority.is_admin(), Link::org(&child.id).to("roles"));
    let is_run = is_admin && child.managed;
    let undeletable = (!child.suspended).then(|| "Only a suspended one can be deleted.".to_owned());
    let ceiling = child
        .limits
        .monthly_credits
        .filter(|cap| *cap != Cap::Unlimited && child.managed)
        .map(|cap| format!(" of {cap}"));
    view! {
        <tr data-row=&*child.id>
            <td>
                <RowHeading name=&child.name>
                    <IdCode id=&child.id />
                    <Badge when=child.managed && !child.suspended tone=Tone::Success text="Active" />
                    <Badge when=child.suspended tone=Tone::Danger text="Suspended" />
                    <Badge when=!child.managed text="Independent" />
                </RowHeading>
            </td>
            <td class="wide-only">{text::capitalised(child.plan.as_str())}</td>
            <td class="number wide-only">{figures.map(|it| grouped(it.members))}</td>
            <td class="number wide-only">
                {figures.map(|it| grouped(it.credits_used))}<Muted text=ceiling.unwrap_or_default() />
            </td>
            <td class="actions">
                <div class="row-actions">
                    {authority
                        .has_permission("child_roles.manage")
                        .then(|| view! { <LinkButton class="small" href label="Manage roles" /> })}
                    <Menu name=&child.name target=&child.id>
                        <MenuItem slot when=is_run label="Edit plan and ceilings" dialog=running::EDIT />
                        <MenuItem slot when=is_admin label="New link for its first Admin" dialog=creating::ADMIN_LINK />
                        <MenuItem
                            slot
                            when=is_run && !child.suspended
                            label="Suspend"
                            dialog=running::SUSPEND
                            danger=true
                        />
                        <MenuItem slot when=is_run && child.suspended label="Resume" dialog=running::RESUME />
                        <MenuItem
                            slot
                            when=is_run
                            label="Delete"
                            dialog=running::DELETE
                            danger=true
                            locked=undeletable
                        />
                    </Menu>
                </div>
            </td>
        </tr>
    }
    .into_any()
}
