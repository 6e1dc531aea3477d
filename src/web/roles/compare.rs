//! Roles side by side, and the organization roles against their capabilities.

use leptos::prelude::*;

use super::{role_link, summary};
use crate::{
    formats::sheet,
    model::{text::count, *},
    resolve::compare::{self, Cell, Comparison, ROLE_COUNT, Row},
    service::Error,
    web::{
        components::*,
        errors::FormErrors,
        failure::Reply,
        layout::{Page, Section},
        link::Link,
        request::PageRequest,
    },
};

const PAGE_SIZE: usize = 1_000;
const DIFFERENCES: &str = "differences";

pub async fn show(request: PageRequest) -> Reply {
    let org = &request.context.for_roles()?.org;
    let ids = org.role_ids(request.query.all("roles"));
    let here = request.here.without("page").with_all("roles", ids.iter().map(|id| &**id));
    let mut errors = FormErrors::default();
    let results = match comparison(&request, &ids) {
        Ok(comparison) => results(&request, &here, &comparison),
        Err(_) if ids.len() < *ROLE_COUNT.start() => {
            empty("Choose at least two roles", "Add up to ten above, or tick them in the list of roles.")
        }
        Err(error) => {
            errors = FormErrors::of(if let Error::NotFound(message) = error {
                Error::bad_field("", message)
            } else {
                error
            })?;
            empty("Nothing to compare yet", "Remove roles above until the comparison fits.")
        }
    };
    let content = view! {
        {errors.summary("")}
        {search_form(&here, &["roles"])}
        <div class="card">{region("chooser", chooser(&here, org, &ids))}{results}</div>
    };
    page(&request, false, content.into_any()).status(errors.status()).show(&request).await
}

pub async fn download(request: PageRequest) -> Reply {
    let comparison = comparison(&request, &request.context.for_roles()?.org.role_ids(request.query.all("roles")))?;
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
    Ok(crate::http::csv_download("role-comparison.csv", csv))
}

pub async fn org_roles(request: PageRequest) -> Reply {
    let plan = request.context.for_roles()?.org.settings.plan;
    let headings = OrgRole::ALL.iter().map(|role| {
        view! { <span class="strong">{role.label()}</span>{badge_if(!role.is_available_on(plan), Tone::Warning, "Enterprise only")} }.into_any()
    });
    let rows = compare::org_role_rows();
    let table = table("Capability", headings.collect(), &rows.iter().map(|row| ("", row)).collect::<Vec<_>>());
    let lead = "These give authority over the organization itself. They add up, and everyone is also a Member.";
    page(&request, true, card("Organization roles", lead, (), table)).titled("Organization roles").show(&request).await
}

fn comparison(request: &PageRequest, ids: &[RoleId]) -> Result<Comparison, Error> {
    let mut comparison = request.context.compare(ids)?;
    if request.query.has(DIFFERENCES) {
        comparison.keep_differences();
    }
    Ok(comparison)
}

fn page(request: &PageRequest, is_org_roles: bool, content: AnyView) -> Page {
    let link = Section::Compare.link(request);
    let views = [
        ("Custom roles", link.clone(), !is_org_roles),
        ("Organization roles", link.to("organization-roles"), is_org_roles),
    ];
    let body = view! {
        {page_header("Compare roles", "What each role says, across every tab.", ())}
        {tabs("Views", views)}
        {content}
    };
    Page::new(Section::Compare, body)
}

fn chooser(here: &Link, org: &Organization, ids: &[RoleId]) -> AnyView {
    let chip = |id: &RoleId| {
        let name = org.roles.get(id).map_or(&**id, |role| &role.name);
        let without = here.with_all("roles", ids.iter().filter(|other| *other != id).map(|other| &**other));
        view! { <li class="chip">{name}<a href=without.to_string() aria-label=format!("Remove {name}")>{Icon::Close.view()}</a></li> }.into_any()
    };
    let others = summary::in_display_order(org).into_iter().filter(|role| !ids.contains(&role.id));
    let options = [("", "Add a role…")].into_iter().chain(others.map(|role| (&*role.id, &*role.name)));
    let add = (ids.len() < *ROLE_COUNT.end()).then(|| {
        view! {
            <form class="cluster" action=here.path()>
                {here.parameters().map(|(name, value)| hidden(name, value)).collect_view()}
                {Field::new("roles", "Role to add", &FormErrors::default()).hidden_label().select(options)}
                <button class="button">"Add"</button>
            </form>
        }
    });
    view! { <div class="toolbar"><ul class="cluster" aria-label="Compared roles">{ids.iter().map(chip).collect_view()}</ul>{add}</div> }.into_any()
}

fn results(request: &PageRequest, here: &Link, comparison: &Comparison) -> AnyView {
    let rows = Paged::new(comparison.rows(), PAGE_SIZE, &request.query, "page");
    let headings = comparison.roles.iter().map(|role| {
        view! { <a class="row-link" href=role_link(request, role).to_string()>{&*role.name}</a>{summary::badges(role, request.context.settings())} }.into_any()
    });
    let body = match rows.total {
        0 => empty("These roles say the same on every tab", "Untick “Differences only” to see what that is."),
        _ => table("Setting", headings.collect(), &rows.items),
    };
    let csv = here.with_extension("csv");
    let differing = comparison.rows().filter(|(_, row)| row.differs()).count();
    view! {
        <div class="toolbar">
            <div class="cluster">
                <label class="option compact">
                    <input type="checkbox" role="switch" form="search" name=DIFFERENCES checked=request.query.has(DIFFERENCES) />
                    <span class="strong">"Differences only"</span>
                </label>
                <button class="button small without-script" form="search">"Apply"</button>
                <span class="muted">{count(differing, "difference")}</span>
            </div>
            {region("download", link_button("", &csv, Some(Icon::Download), "Download CSV"))}
        </div>
        {region("comparison", view! { {body}{rows.links("rows", here)} })}
    }
    .into_any()
}

fn table(corner: &str, headings: Vec<AnyView>, rows: &[(&str, &Row)]) -> AnyView {
    let width = (headings.len() + 1).to_string();
    let groups = rows.chunk_by(|a, b| a.0 == b.0 && a.1.group == b.1.group).map(|group| {
        let (section, first) = group[0];
        let within = (!first.group.is_empty()).then(|| view! { <span class="muted">{format!(" › {}", first.group)}</span> });
        let heading = (!section.is_empty())
            .then(|| view! { <tr class="group-row"><th scope="rowgroup" colspan=&*width><span>{section}{within}</span></th></tr> });
        view! { <tbody>{heading}{group.iter().map(|(_, row)| table_row(row)).collect_view()}</tbody> }.into_any()
    });
    let headings =
        headings.into_iter().map(|heading| view! { <th scope="col"><div class="cluster">{heading}</div></th> });
    view! {
        <div class="scroller" tabindex="0" role="region" aria-label="Comparison">
            <table class="table comparison">
                <thead><tr><th scope="col">{corner}</th>{headings.collect_view()}</tr></thead>
                {groups.collect_view()}
            </table>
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
        view! { <td><span class=class>{icon.map(Icon::view)}{cell.label()}</span></td> }.into_any()
    };
    view! { <tr><th scope="row" title=&*row.id>{&*row.name}</th>{row.cells.iter().map(cell).collect_view()}</tr> }
        .into_any()
}
