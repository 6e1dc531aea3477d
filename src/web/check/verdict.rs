//! One person's answer: the verdict, each role's vote, and what would change it.

use leptos::prelude::*;

use crate::{
    model::{text::count, *},
    resolve::{
        Question,
        check::{Check, Deed, Dependency, Remedy, RoleKind},
        explain::{RoleVote, Stance},
        rights::{self, Right},
    },
    service::Error,
    web::{components::*, errors::quotation_marks, request::PageRequest, roles::role_link},
};

/// Posted beside the intent, where the role is not a custom one.
pub const ORG_ROLE: &str = "org_role";
const FIXES_PER_PAGE: usize = 8;

pub fn show(
    request: &PageRequest,
    question: &Question<'_>,
    user: Option<&User>,
    right: Option<&Right>,
) -> Result<AnyView, Error> {
    let Check { explanation, depends_on, fixes } = request.context.check(question)?;
    let is_allowed = explanation.decision;
    let sentence = match (user, right) {
        (Some(user), Some(right)) => {
            let may = if is_allowed { "may" } else { "may not" };
            format!("{} {may} {} {}.", user.name, rights::verb(&right.action), right.named())
        }
        _ => if is_allowed { "Allowed." } else { "Denied." }.to_owned(),
    };
    let (tone, icon) = if is_allowed { (Tone::Success, Icon::CheckCircle) } else { (Tone::Danger, Icon::Block) };
    let votes = (!explanation.votes.is_empty()).then(|| {
        let rows = explanation.votes.iter().map(|vote| vote_row(request, vote));
        card("Each role's vote", "", (), table([("Role", ""), ("Says", "third"), ("Counts as", "third")], rows))
    });
    let needs = user.filter(|_| !depends_on.is_empty()).map(|user| {
        let rows = depends_on.iter().map(|dependency| dependency_row(request, user, dependency));
        card("It also depends on", "", (), table([("What", "third"), ("Verdict, and why", "")], rows))
    });
    let is_about_roles = user.is_some_and(|user| user.active) && right.is_some();
    Ok(view! {
        <section class=format!("answer {}", tone.class()) aria-label="Verdict">
            {icon.view()}
            <div>
                <h2>{sentence}</h2>
                <p>{quotation_marks(&explanation.summary)}</p>
                <p class="small">"Reason: "<code>{explanation.reason.as_str()}</code></p>
            </div>
        </section>
        {votes}
        {needs}
        {is_about_roles.then(|| remedies(request, is_allowed, fixes))}
    }
    .into_any())
}

fn role_cell(request: &PageRequest, id: &str, name: &str, badges: impl IntoAny, about: &str) -> AnyView {
    heading_cell(name, request.context.role(id).ok().map(|role| role_link(request, role)), badges, about)
}

fn vote_row(request: &PageRequest, vote: &RoleVote) -> [AnyView; 3] {
    let word = |stance, silence| match stance {
        Stance::Allow => badge(Tone::Success, "Allow"),
        Stance::Block => badge(Tone::Danger, "Block"),
        Stance::Silent => muted(silence),
    };
    let why = match (vote.vote, vote.counts_as, vote.add_on) {
        (Stance::Silent, Stance::Allow, false) => "A standard role's silence allows.",
        (Stance::Silent, Stance::Allow | Stance::Block, true) => "The default role's vote fills its silence.",
        _ => "",
    };
    [
        role_cell(request, &vote.role, &vote.name, view! { {badge_if(vote.add_on, Tone::Success, "Add-on")}{vote.expires_at.map(|end| time_left(end, request.context.now))} }.into_any(), ""),
        word(vote.vote, "Silent"),
        view! { {word(vote.counts_as, "Nothing")}{caption(why)} }.into_any(),
    ]
}

fn dependency_row(
    request: &PageRequest,
    user: &User,
    Dependency { resource_type, id, explanation }: &Dependency,
) -> [AnyView; 2] {
    let right = request.context.right(resource_type.as_str(), id, "use").ok();
    let link = super::link(request, &user.id, resource_type.as_str(), id);
    let name = right.as_ref().map_or(&**id, |right| &right.resource.name);
    [heading_cell(name, Some(link), (), &text::title(resource_type.as_str())), verdict_cell(explanation)]
}

fn remedies(request: &PageRequest, is_allowed: bool, fixes: Vec<Remedy>) -> AnyView {
    let outcome = if is_allowed { "block" } else { "allow" };
    let page = Paged::new(fixes, FIXES_PER_PAGE, &request.query, "page");
    let (lead, rows) = match page.total {
        0 => (String::new(), empty(&format!("No single grant or revocation would {outcome} it"), "It takes an edit, or more than one change.")),
        _ => (
            format!("Any one of these would {outcome} it."),
            view! { {page.items.iter().map(|fix| remedy(request, fix)).collect_view()}{page.links("changes", &request.here)} }.into_any(),
        ),
    };
    card("What would change it", &lead, (), rows)
}

fn remedy(request: &PageRequest, fix: &Remedy) -> AnyView {
    let (context, authority) = (&request.context, request.context.authority());
    let may = match (fix.kind, fix.action) {
        (RoleKind::Organization, Deed::Grant) => OrgRole::parse(&fix.role).is_some_and(|role| authority.may_give(role)),
        (RoleKind::Organization, Deed::Revoke) => {
            OrgRole::parse(&fix.role).is_some_and(|role| authority.may_take(role))
        }
        (RoleKind::Custom, action) => {
            let is_theirs_to_give = context.for_roles().ok().zip(context.role(&fix.role).ok());
            let is_theirs_to_give =
                is_theirs_to_give.is_some_and(|(it, role)| authority.withheld_in(&it.org, role).is_empty());
            authority.may_manage_roles() && (action == Deed::Revoke || is_theirs_to_give)
        }
    };
    let about = match fix.lifts {
        0 if fix.kind == RoleKind::Custom
            && fix.action == Deed::Grant
            && context.settings().role_mode == RoleMode::Single =>
        {
            "It replaces the role that they have.".to_owned()
        }
        0 => String::new(),
        lifts => format!("A standard role: it lifts {} of the default role.", count(lifts, "restriction")),
    };
    let control = may.then(|| {
        let intent = format!("{}:{}", fix.action.as_str(), fix.role);
        view! {
            <form method="post" action=request.here.to_string()>
                {(fix.kind == RoleKind::Organization).then(|| hidden(ORG_ROLE, "yes"))}
                <button class="button small" name="intent" value=intent aria-label=fix.in_words()>{text::capitalised(fix.action.as_str())}</button>
            </form>
        }
    });
    setting(&fix.in_words(), &about, control)
}
