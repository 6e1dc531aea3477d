//! One person's answer: the verdict, each role's vote, and what would change it.

use leptos::prelude::*;

use crate::{
    model::{text::count, *},
    resolve::{
        Question,
        check::{Check, Dependency, Remedy, RemedyAction, RoleKind},
        explain::{RoleVote, Stance},
        rights::{self, Right},
    },
    service::{Error, access, requests},
    web::{
        access_requests,
        components::*,
        request::{PageRequest, use_request},
        roles::role_link,
    },
};

/// Posted when the role in the intent is an organization role.
pub const ORG_ROLE: &str = "org_role";
const FIXES_PER_PAGE: usize = 8;

pub fn show(
    request: &PageRequest,
    question: &Question<'_>,
    user: Option<&User>,
    right: Option<&Right>,
) -> Result<AnyView, Error> {
    let Check { explanation, depends_on, fixes } = access::explain(&request.context, question)?;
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
        view! {
            <Card title="Each role's vote">
                <DataTable rows=rows.collect()>
                    <Column slot heading="Role" />
                    <Column slot heading="Says" class="third" />
                    <Column slot heading="Counts as" class="third" />
                </DataTable>
            </Card>
        }
    });
    let needs = user.filter(|_| !depends_on.is_empty()).map(|user| {
        let rows = depends_on.iter().map(|dependency| dependency_row(request, user, dependency));
        view! {
            <Card title="It also depends on">
                <DataTable rows=rows.collect()>
                    <Column slot heading="What" class="third" />
                    <Column slot heading="Verdict, and why" />
                </DataTable>
            </Card>
        }
    });
    let role = (!is_allowed).then(|| requests::role_to_request(&request.context, &[*question])).flatten();
    let way_to_ask = role.zip(user).map(|(role, user)| {
        let href = access_requests::new_link(request)
            .with("role", &role.id)
            .with("type", question.resource_type)
            .with("id", question.resource_id);
        match request.context.authority().is(user) {
            true => view! {
                <Notice tone=Tone::Accent>
                    <NoticeAction text=format!("The role {} would allow it, and you can ask for that.", role.name)>
                        <LinkButton class="small primary" href label="Request access" />
                    </NoticeAction>
                </Notice>
            }
            .into_any(),
            false => view! {
                <Notice
                    tone=Tone::Accent
                    text=format!("{} can ask for the role {}, which would allow it.", user.name, role.name)
                />
            }
            .into_any(),
        }
    });
    let is_about_roles =
        user.is_some_and(|user| user.is_active(request.context.now)) && right.is_some() && !request.context.is_past();
    Ok(view! {
        <section class=format!("answer {}", tone.class()) aria-label="Verdict">
            <SvgIcon icon />
            <div>
                <h2>{sentence}</h2>
                <p>{explained(&explanation, user)}</p>
                <p class="small">"Reason: "<code>{explanation.reason.as_str()}</code></p>
            </div>
        </section>
        {way_to_ask}
        {votes}
        {needs}
        {is_about_roles.then(|| view! { <Remedies is_allowed fixes /> })}
    }
    .into_any())
}

#[component]
fn StanceBadge(stance: Stance, when_silent: &'static str) -> AnyView {
    match stance {
        Stance::Allow => view! { <Badge tone=Tone::Success text="Allow" /> }.into_any(),
        Stance::Block => view! { <Badge tone=Tone::Danger text="Block" /> }.into_any(),
        Stance::Silent => view! { <Muted text=when_silent /> }.into_any(),
    }
}

fn vote_row(request: &PageRequest, vote: &RoleVote) -> AnyView {
    let href = access::visible_role(&request.context, &vote.role).ok().map(|role| role_link(request, role));
    let why = match (vote.vote, vote.counts_as, vote.add_on) {
        (Stance::Silent, Stance::Allow, false) => "A standard role's silence allows.",
        (Stance::Silent, Stance::Allow | Stance::Block, true) => "The default role's vote fills its silence.",
        _ => "",
    };
    view! {
        <tr>
            <td>
                <RowHeading name=&vote.name href>
                    <Badge when=vote.add_on tone=Tone::Success text="Add-on" />
                    {vote.expires_at.map(|end| view! { <TimeLeft end now=request.context.now /> })}
                </RowHeading>
            </td>
            <td class="third">
                <StanceBadge stance=vote.vote when_silent="Silent" />
            </td>
            <td class="third">
                <StanceBadge stance=vote.counts_as when_silent="Nothing" />
                <Caption text=why />
            </td>
        </tr>
    }
    .into_any()
}

fn dependency_row(
    request: &PageRequest,
    user: &User,
    Dependency { resource_type, id, explanation }: &Dependency,
) -> AnyView {
    let right = access::find_right(&request.context, resource_type.as_str(), id, "use").ok();
    let link = super::link(request, &user.id, resource_type.as_str(), id);
    let name = right.as_ref().map_or(&**id, |right| &right.resource.name);
    view! {
        <tr>
            <td class="third">
                <RowHeading name href=link about=text::title(resource_type.as_str()) />
            </td>
            <td>
                <Verdict explanation about=user />
            </td>
        </tr>
    }
    .into_any()
}

#[component]
fn Remedies(is_allowed: bool, fixes: Vec<Remedy>) -> Option<AnyView> {
    let request = &*use_request()?;
    let outcome = if is_allowed { "block" } else { "allow" };
    let page = &Paged::new(fixes, FIXES_PER_PAGE, &request.query, "page");
    let (lead, rows) = match page.total {
        0 => {
            let title = format!("No single grant or revocation would {outcome} it");
            (
                String::new(),
                view! { <EmptyState title advice="It takes an edit, or more than one change." /> }.into_any(),
            )
        }
        _ => {
            let rows = page.items.iter().map(|fix| remedy_row(request, fix)).collect_view();
            (
                format!("Any one of these would {outcome} it."),
                view! {
                    {rows}
                    <Pager page label="changes" />
                }
                .into_any(),
            )
        }
    };
    Some(
        view! {
            <Card title="What would change it" lead>
                {rows}
            </Card>
        }
        .into_any(),
    )
}

fn remedy_row(request: &PageRequest, fix: &Remedy) -> AnyView {
    let (context, authority) = (&request.context, request.context.authority());
    let may = match (fix.kind, fix.action) {
        (RoleKind::Organization, RemedyAction::Grant) => {
            OrgRole::parse(&fix.role).is_some_and(|role| authority.may_give(role))
        }
        (RoleKind::Organization, RemedyAction::Revoke) => {
            OrgRole::parse(&fix.role).is_some_and(|role| authority.may_take(role))
        }
        (RoleKind::Custom, action) => {
            let is_theirs_to_give = access::for_roles(context).ok().zip(access::visible_role(context, &fix.role).ok());
            let is_theirs_to_give =
                is_theirs_to_give.is_some_and(|(roles, role)| roles.choices.ungrantable_in(role).is_empty());
            authority.may_manage_roles() && (action == RemedyAction::Revoke || is_theirs_to_give)
        }
    };
    let about = match fix.lifts {
        0 if fix.kind == RoleKind::Custom
            && fix.action == RemedyAction::Grant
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
            <Form action=request
                .here
                .to_string()>
                {(fix.kind == RoleKind::Organization).then(|| view! { <Hidden name=ORG_ROLE value="yes" /> })}
                <Button class="small" intent aria_label=fix.in_words() label=text::capitalised(fix.action.as_str()) />
            </Form>
        }
    });
    view! {
        <SettingRow title=fix.in_words() about>
            {control}
        </SettingRow>
    }
    .into_any()
}
