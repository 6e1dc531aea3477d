//! Findings: the page, and the banner on a role.

use leptos::prelude::*;

use super::{
    components::*,
    fields::Fields,
    layout::{Page, Section},
    request::{PageRequest, use_request},
    review::{self, ForceReview},
    roles::{Tab, role_link},
    screen::{FormOutcome, Screen, unknown_action},
};
use crate::{
    model::{Role, text::count},
    resolve::findings::{Finding, FindingCode, Fix},
    service::{Error, access},
};

const PAGE_SIZE: usize = 50;
const ROLE: &str = "role";
/// The role's tab that a banner's button was pressed on, and leads back to.
const FROM_TAB: &str = "from";

pub struct Findings;

impl Screen for Findings {
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let all = &request.service().access.findings(&request.context, None).await?;
        let page = &Paged::new(&all.keys, PAGE_SIZE, &request.query, "page");
        let groups = page.items.chunk_by(|a, b| a.code == b.code).map(|group| {
            let code = group[0].code;
            let total = all.keys.iter().filter(|key| key.code == code).count();
            let tone = if code.is_minor() { Tone::Neutral } else { Tone::Warning };
            view! {
                <Card title=code.title()>
                    <Actions slot>
                        <Badge tone text=count(total, "finding") />
                    </Actions>
                    {group.iter().map(|key| row(request, &all.describe(**key))).collect_view()}
                </Card>
            }
        });
        let none = all.keys.is_empty().then(|| {
            view! {
                <Card>
                    <EmptyState title="Nothing found" advice="Every role does what it appears to do." />
                </Card>
            }
        });
        let lead = "Where the roles do not do what they appear to, the most serious first. A fix is reviewed before it changes anyone's access.";
        let body = view! {
            <PageHeader title="Findings" lead />
            <Stack>{groups.collect_view()}{none}<Pager page label="findings" /></Stack>
        };
        Ok(Page::new(Section::Findings, body))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        access::for_roles(&request.context)?;
        let code = FindingCode::parse(posted.intent().0).ok_or_else(unknown_action)?;
        let role = posted.get(ROLE);
        let origin = role.zip(Tab::parse(posted.text(FROM_TAB))).map(|(role, tab)| tab.link(request, role));
        match (request.service().access.fix_finding(request.caller(), code, role).await, origin) {
            (Err(Error::Preview(_)), Some(origin)) if review::is_cancelled(posted) => {
                Ok(FormOutcome::Redirect(origin, "Nothing was changed.".to_owned()))
            }
            (done, origin) => {
                Ok(FormOutcome::Redirect(origin.unwrap_or_else(|| request.here.clone()), format!("{}.", done?)))
            }
        }
    }
}

fn row(request: &PageRequest, finding: &Finding) -> AnyView {
    let (name, link) = match &finding.role {
        Some(role) => (&role.name, Some(role_link(request, role))),
        None => (&request.context.settings().name, None),
    };
    let by_hand = match finding.code {
        FindingCode::SoleAdmin if request.context.authority().is_admin() => {
            Some((Section::Members, "Choose another Admin"))
        }
        FindingCode::ToolsAwaitReview => Some((Section::Catalog, "Open the catalog")),
        FindingCode::DestructiveToolsOpen | FindingCode::DoubtfulCondition | FindingCode::NobodyApproves => {
            Some((Section::AppPolicies, "Open the App Policies"))
        }
        _ => None,
    };
    let by_hand =
        by_hand.map(|(section, label)| view! { <LinkButton class="small" href=section.link(request) label /> });
    view! {
        <div class="setting" data-row=name.clone()>
            <div>
                <RowHeading name href=link />
                <Caption text=&finding.summary />
            </div>
            <div class="setting-control">
                <FixButton finding />
                {by_hand}
            </div>
        </div>
    }
    .into_any()
}

/// Nothing is shown if there is no fix, or the user may not apply it.
#[component]
fn FixButton<'a>(
    finding: &'a Finding,
    /// The role's tab that shows the button, and that the fix leads back to.
    #[prop(optional)]
    from: Option<Tab>,
) -> Option<AnyView> {
    let request = &*use_request()?;
    let label = finding.fix_label().filter(|_| access::may_fix(&request.context, finding))?;
    let is_deletion = matches!(finding.fix, Some(Fix::Delete | Fix::MergeInto(_)));
    let action = if from.is_some() { Section::Findings.link(request) } else { request.here.clone() };
    let form = view! {
        <Form action=action
            .to_string()>
            {finding.role.as_ref().map(|role| view! { <Hidden name=ROLE value=&*role.id /> })}
            {from.map(|tab| view! { <Hidden name=FROM_TAB value=tab.as_str() /> })}
            {is_deletion.then(|| view! { <ForceReview /> })} <Button class="small" intent=finding.code.as_str() label />
        </Form>
    };
    Some(form.into_any())
}

/// A role's findings. Minor ones share one line and have no button, since every new role starts out unused.
pub async fn banners(request: &PageRequest, role: &Role, tab: Tab) -> Result<AnyView, Error> {
    let (minor, serious): (Vec<_>, Vec<_>) = request
        .service()
        .access
        .findings(&request.context, Some(&role.id))
        .await?
        .describe_all()
        .into_iter()
        .partition(|finding| finding.code.is_minor());
    let warnings = serious.iter().map(|finding| {
        view! {
            <Notice tone=Tone::Warning>
                <NoticeAction text=&finding.summary>
                    <FixButton finding from=tab />
                </NoticeAction>
            </Notice>
        }
    });
    let hint =
        minor.into_iter().map(|finding| finding.summary).reduce(|all, next| format!("{all} {next}")).map(|text| {
            view! {
                <Notice tone=Tone::Accent>
                    <p>{text}" "<a href=Section::Findings.link(request).to_string()>"See the findings"</a></p>
                </Notice>
            }
        });
    Ok(view! {
        {warnings.collect_view()}
        {hint}
    }
    .into_any())
}
