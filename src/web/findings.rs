//! Findings: the page, and the banner on a role.

use leptos::prelude::*;

use super::{
    components::*,
    fields::Fields,
    layout::{Page, Section},
    request::PageRequest,
    review,
    roles::{Tab, role_link},
    screen::{Done, Form, Screen, unknown_action},
};
use crate::{
    model::{Role, text::count},
    resolve::findings::{Finding, FindingCode, Fix},
    service::Error,
};

const PAGE_SIZE: usize = 50;
const ROLE: &str = "role";
/// The role's tab that a banner's button was pressed on, and leads back to.
const FROM_TAB: &str = "from";

pub struct Findings;

impl Screen for Findings {
    async fn page(request: &PageRequest, _: &Form) -> Result<Page, Error> {
        let all = request.context.findings(None)?;
        let page = Paged::new(&all, PAGE_SIZE, &request.query, "page");
        let groups = page.items.chunk_by(|a, b| a.code == b.code).map(|group| {
            let code = group[0].code;
            let total = all.iter().filter(|finding| finding.code == code).count();
            let tone = if code.is_minor() { Tone::Neutral } else { Tone::Warning };
            card(
                code.title(),
                "",
                badge(tone, &count(total, "finding")),
                group.iter().map(|it| row(request, it)).collect_view(),
            )
        });
        let none = all.is_empty().then(|| {
            view! { <div class="card">{empty("Nothing found", "Every role does what it appears to do.")}</div> }
        });
        let lead = "Where the roles do not do what they appear to, the most serious first. A fix is reviewed before it changes anyone's access.";
        let body = view! {
            {page_header("Findings", lead, ())}
            <div class="stack">{groups.collect_view()}{none}{page.links("findings", &request.here)}</div>
        };
        Ok(Page::new(Section::Findings, body))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<Done, Error> {
        request.context.for_roles()?;
        let code = FindingCode::parse(posted.intent().0).ok_or_else(unknown_action)?;
        let role = posted.get(ROLE);
        let origin = role.zip(Tab::parse(posted.text(FROM_TAB))).map(|(role, tab)| tab.link(request, role));
        match (request.service().fix_finding(request.caller(), code, role).await, origin) {
            (Err(Error::Preview(_)), Some(origin)) if review::is_turned_down(posted) => {
                Ok(Done::Said(origin, "Nothing was changed.".to_owned()))
            }
            (done, origin) => Ok(Done::Said(origin.unwrap_or_else(|| request.here.clone()), format!("{}.", done?))),
        }
    }
}

fn row(request: &PageRequest, finding: &Finding) -> AnyView {
    let (name, link) = match &finding.role {
        Some(role) => (&role.name, Some(role_link(request, role))),
        None => (&request.context.settings().name, None),
    };
    let by_hand = (finding.code == FindingCode::SoleAdmin && request.context.authority().is_admin())
        .then(|| link_button("small", &Section::Members.link(request), None, "Choose another Admin"));
    view! {
        <div class="setting" data-row=name.clone()>
            <div>{heading_cell(name, link, (), "")}{caption(&finding.summary)}</div>
            <div class="setting-control">{fix(request, finding, None)}{by_hand}</div>
        </div>
    }
    .into_any()
}

fn fix(request: &PageRequest, finding: &Finding, from: Option<Tab>) -> Option<AnyView> {
    let label = finding.fix_label().filter(|_| request.context.may_fix(finding))?;
    let is_deletion = matches!(finding.fix, Some(Fix::Delete | Fix::MergeInto(_)));
    let action = if from.is_some() { Section::Findings.link(request) } else { request.here.clone() };
    let form = view! {
        <form method="post" action=action.to_string()>
            {finding.role.as_ref().map(|role| hidden(ROLE, &role.id))}
            {from.map(|tab| hidden(FROM_TAB, tab.as_str()))}
            {is_deletion.then(review::insist)}
            {intent_button("small", finding.code.as_str(), label)}
        </form>
    };
    Some(form.into_any())
}

/// Clutter gets one quiet line and no button, since a role that is still being shaped is unused by nature.
pub fn banners(request: &PageRequest, role: &Role, tab: Tab) -> Result<AnyView, Error> {
    let (minor, serious): (Vec<_>, Vec<_>) =
        request.context.findings(Some(&role.id))?.into_iter().partition(|finding| finding.code.is_minor());
    let warnings = serious.iter().map(|finding| {
        let body =
            view! { <div class="notice-action"><p>{&*finding.summary}</p>{fix(request, finding, Some(tab))}</div> };
        notice(Tone::Warning, "", body)
    });
    let hint =
        minor.into_iter().map(|finding| finding.summary).reduce(|all, next| format!("{all} {next}")).map(|text| {
            notice(
                Tone::Accent,
                "",
                view! { <p>{text}" "<a href=Section::Findings.link(request).to_string()>"See the findings"</a></p> },
            )
        });
    Ok(view! { {warnings.collect_view()}{hint} }.into_any())
}
