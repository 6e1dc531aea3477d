//! Roles side by side, and the organization roles against their capabilities.

use leptos::prelude::*;

use super::{
    role_link,
    summary::{self, RoleBadges},
};
use crate::{
    formats::sheet,
    http::{csv_download, csv_name},
    model::{text::count, *},
    resolve::compare::{self, Cell, Comparison, ROLE_COUNT, Row},
    service::{
        Error,
        access::{self, RoleReader},
    },
    web::{
        components::*,
        fields::Fields,
        form_state::FormState,
        layout::{Page, Section, SectionTabs},
        link::Link,
        page_error::Reply,
        request::{PageRequest, use_request},
    },
};

const PAGE_SIZE: usize = 1_000;
const DIFFERENCES: &str = "differences";

pub async fn show(request: PageRequest) -> Reply {
    let roles = access::for_roles(&request.context)?;
    let ids = roles.role_ids(request.query.all("roles"));
    let here = request.here.without("page").with_all("roles", ids.iter().map(|id| &**id));
    let (here, ids) = (&here, &ids);
    // Built before any error is provided, so that its field leaves an error about `roles` to the summary.
    let chooser = view! {
        <Region id="chooser">
            <RoleChooser here roles ids />
        </Region>
    };
    let results = match comparison(&request, ids) {
        Ok(comparison) => view! { <Results here comparison=&comparison /> }.into_any(),
        Err(_) if ids.len() < *ROLE_COUNT.start() => view! {
            <EmptyState
                title="Choose at least two roles"
                advice="Add up to ten above, or tick them in the list of roles."
            />
        }
        .into_any(),
        Err(error) => {
            let error = if let Error::NotFound(message) = error { Error::bad_field("", message) } else { error };
            FormState::rejected(Fields::default(), error)?.provide();
            view! { <EmptyState title="Nothing to compare yet" advice="Remove roles above until the comparison fits." /> }.into_any()
        }
    };
    let content = view! {
        <ErrorSummary />
        <SearchForm base=here.clone() keep=&["roles"] />
        <Card>{chooser}{results}</Card>
    };
    page(&request, false, content.into_any()).show(&request).await
}

pub async fn download(request: PageRequest) -> Reply {
    let comparison = comparison(&request, &access::for_roles(&request.context)?.role_ids(request.query.all("roles")))?;
    let heading = ["Tab", "Group", "Name", "Id"].into_iter().chain(comparison.roles.iter().map(|role| &*role.name));
    let lines = comparison.rows().map(|(section, row)| {
        [section, &row.group, &row.name, &row.id]
            .into_iter()
            .chain(row.cells.iter().map(Cell::label))
            .map(str::to_owned)
            .collect()
    });
    let csv =
        sheet::to_csv(std::iter::once(heading.map(str::to_owned).collect()).chain(lines)).map_err(Error::internal)?;
    Ok(csv_download(&csv_name("role-comparison", request.query.has(DIFFERENCES).then_some(DIFFERENCES)), csv))
}

pub async fn org_roles(request: PageRequest) -> Reply {
    let plan = access::for_roles(&request.context)?.settings.plan;
    let headings = OrgRole::ALL.iter().map(|role| {
        view! {
            <Strong text=role.label() />
            <Badge when=!role.is_available_on(plan) tone=Tone::Warning text="Enterprise only" />
        }
        .into_any()
    });
    let rows = compare::org_role_rows();
    let rows: Vec<_> = rows.iter().map(|row| ("", row)).collect();
    let table = view! { <ComparisonTable corner="Capability" headings=headings.collect() rows=&rows /> };
    let lead = "These give authority over the organization itself. They add up, and everyone is also a Member.";
    let content = view! {
        <Card title="Organization roles" lead>
            {table}
        </Card>
    }
    .into_any();
    page(&request, true, content).titled("Organization roles").show(&request).await
}

fn comparison(request: &PageRequest, ids: &[RoleId]) -> Result<Comparison, Error> {
    let mut comparison = access::compare_roles(&request.context, ids)?;
    if request.query.has(DIFFERENCES) {
        comparison.keep_differences();
    }
    Ok(comparison)
}

fn page(request: &PageRequest, is_org_roles: bool, content: AnyView) -> Page {
    let link = Section::Compare.link(request);
    let body = view! {
        <PageHeader title="Compare roles" lead="What each role says, across every tab.">
            <nav class="view-switch" aria-label="Views">
                <TabLink title="Custom roles" href=link.clone() current=!is_org_roles />
                <TabLink title="Organization roles" href=link.to("organization-roles") current=is_org_roles />
            </nav>
        </PageHeader>
        <SectionTabs current=Section::Compare />
        {content}
    };
    Page::new(Section::Compare, body)
}

#[component]
fn RoleChooser<'a>(here: &'a Link, roles: RoleReader<'a>, ids: &'a [RoleId]) -> AnyView {
    let chip = |id: &RoleId| {
        let name = roles.all.get(id).map_or(&**id, |role| &role.name);
        let without = here.with_all("roles", ids.iter().filter(|other| *other != id).map(|other| &**other));
        view! {
            <li class="chip">
                {name}<a href=without.to_string() aria-label=format!("Remove {name}")>
                    <SvgIcon icon=Icon::Close />
                </a>
            </li>
        }
        .into_any()
    };
    let others = summary::in_display_order(roles.choices).into_iter().filter(|role| !ids.contains(&role.id));
    let options = [("", "Add a role…")].into_iter().chain(others.map(|role| (&*role.id, &*role.name)));
    let add = (ids.len() < *ROLE_COUNT.end()).then(|| {
        view! {
            <Form method=FormMethod::Get class="cluster" action=here.path()>
                {here.parameters().map(|(name, value)| view! { <Hidden name value /> }).collect_view()}
                <SelectField name="roles" label="Role to add" hide_label=true options />
                <Button label="Add" />
            </Form>
        }
    });
    view! {
        <div class="toolbar">
            <ul class="cluster" aria-label="Compared roles">
                {ids.iter().map(chip).collect_view()}
            </ul>
            {add}
        </div>
    }
    .into_any()
}

#[component]
fn Results<'a>(here: &'a Link, comparison: &'a Comparison) -> Option<AnyView> {
    let request = &*use_request()?;
    let rows = &Paged::new(comparison.rows(), PAGE_SIZE, &request.query, "page");
    let headings = comparison.roles.iter().map(|role| {
        view! {
            <a class="row-link" href=role_link(request, role).to_string()>
                {&*role.name}
            </a>
            <RoleBadges role settings=request.context.settings() />
        }
        .into_any()
    });
    let body = match rows.total {
        0 => view! {
            <EmptyState
                title="These roles say the same on every tab"
                advice="Untick “Differences only” to see what that is."
            />
        }
        .into_any(),
        _ => view! { <ComparisonTable corner="Setting" headings=headings.collect() rows=&rows.items /> }.into_any(),
    };
    let csv = here.with_extension("csv");
    let differing = comparison.rows().filter(|(_, row)| row.differs()).count();
    let results = view! {
        <div class="toolbar">
            <div class="cluster">
                <label class="option compact">
                    <input
                        type="checkbox"
                        role="switch"
                        form="search"
                        name=DIFFERENCES
                        checked=request.query.has(DIFFERENCES)
                    />
                    <span class="strong">"Differences only"</span>
                </label>
                <button class="button small without-script" form="search">
                    "Apply"
                </button>
                <span class="muted">{count(differing, "difference")}</span>
            </div>
            <Region id="download">
                <LinkButton href=csv icon=Icon::Download label="Download CSV" />
            </Region>
        </div>
        <Region id="comparison">{body}<Pager page=rows label="rows" base=here.clone() /></Region>
    };
    Some(results.into_any())
}

#[component]
fn ComparisonTable<'a>(
    /// The heading of the first column.
    corner: &'static str,
    headings: Vec<AnyView>,
    /// Each with the name of its section.
    rows: &'a [(&'a str, &'a Row)],
) -> AnyView {
    let width = &(headings.len() + 1).to_string();
    let groups = rows.chunk_by(|a, b| a.0 == b.0 && a.1.group == b.1.group).map(|group| {
        let (section, first) = group[0];
        let within =
            (!first.group.is_empty()).then(|| view! { <span class="muted">{format!(" › {}", first.group)}</span> });
        let heading = (!section.is_empty()).then(|| {
            view! {
                <tr class="group-row">
                    <th scope="rowgroup" colspan=width.as_str()>
                        <span>{section}{within}</span>
                    </th>
                </tr>
            }
        });
        view! { <tbody>{heading}{group.iter().map(|(_, row)| table_row(row)).collect_view()}</tbody> }.into_any()
    });
    let headings = headings.into_iter().map(|heading| {
        view! {
            <th scope="col">
                <div class="cluster">{heading}</div>
            </th>
        }
    });
    view! {
        <div class="scroller" tabindex="0" role="region" aria-label="Comparison">
            <CustomTable class="comparison">
                <Head slot>
                    <tr>
                        <th scope="col">{corner}</th>
                        {headings.collect_view()}
                    </tr>
                </Head>
                {groups.collect_view()}
            </CustomTable>
        </div>
    }
    .into_any()
}

fn table_row(row: &Row) -> AnyView {
    let cell = |cell: &Cell| {
        let (class, icon) = match cell {
            Cell::Allow | Cell::Yes => ("verdict tone-success", Some(Icon::Check)),
            Cell::AllowedBySilence => ("verdict muted", Some(Icon::Check)),
            Cell::Block => ("verdict tone-danger", Some(Icon::Block)),
            Cell::NoOpinion | Cell::No => ("verdict muted", None),
            Cell::Text(_) => ("verdict", None),
        };
        view! {
            <td>
                <span class=class>{icon.map(|icon| view! { <SvgIcon icon /> })}{cell.label()}</span>
            </td>
        }
        .into_any()
    };
    view! {
        <tr>
            <th scope="row" title=&*row.id>
                {&*row.name}
            </th>
            {row.cells.iter().map(cell).collect_view()}
        </tr>
    }
    .into_any()
}
