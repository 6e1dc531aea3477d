//! Trim this role: what no holder has used, and the holders who have used nothing of it.

use std::collections::BTreeSet;

use leptos::prelude::*;

use super::role_link;
use crate::{
    model::{Role, UserId, text::count},
    resolve::uses::Period,
    service::{Error, access, uses::DEFAULT_DAYS},
    web::{
        components::*,
        fields::Fields,
        form_errors::sentence,
        form_state::use_form,
        layout::{Page, Section},
        request::PageRequest,
        review::ForceReview,
        screen::{FormOutcome, Screen, unknown_action},
    },
};

const TITLE: &str = "Trim this role";
const TRIM: &str = "trim";
const REVOKE: &str = "revoke";
const USERS: &str = "users";
const PAGE_SIZE: usize = 200;
const PERIODS: [(&str, &str); 4] = [("30", "30 days"), ("90", "90 days"), ("180", "180 days"), ("400", "400 days")];

pub struct Trim;

fn days(request: &PageRequest) -> Result<u32, Error> {
    request
        .query
        .get("days")
        .map_or(Ok(DEFAULT_DAYS), str::parse)
        .map_err(|_| Error::bad_field("days", "expected a whole number"))
}

impl Screen for Trim {
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let (context, uses, days) = (&request.context, &request.service().uses, days(request)?);
        access::check_manages_roles(context)?;
        let (role, since) =
            (access::visible_role(context, request.parameter("role"))?, uses.recording(context).await?.since());
        let content = match uses.period(context, days).await {
            Ok(period) => {
                let (rules, grants) =
                    (unused_rules(request, role, &period).await?, unused_grants(request, role, &period).await?);
                view! {
                    {rules}
                    {grants}
                }
                .into_any()
            }
            Err(error @ Error::Invalid(_)) => {
                view! { <Notice tone=Tone::Warning text=sentence(&error.to_string()) /> }.into_any()
            }
            Err(error) => return Err(error),
        };
        let periods = PERIODS.map(|(value, title)| view! { <TabLink title href=request.here.bare().with("days", value) current=value == days.to_string() /> });
        let lead = format!(
            "Nothing that was used in the period is taken away, and nobody gains anything. {}",
            recorded_since(since)
        );
        let body = view! {
            <PageHeader title=format!("Trim {}", role.name) lead />
            <Tabs label="Period">{periods}</Tabs>
            <Stack>{content}</Stack>
        };
        Ok(Page::new(Section::Roles, body).under(&role.name, role_link(request, role)).titled(TITLE))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        let (context, uses, role) = (&request.context, &request.service().uses, request.parameter("role"));
        access::check_manages_roles(context)?;
        let message = match posted.intent().0 {
            TRIM => format!("Trimmed {}.", uses.trim(context, role, days(request)?).await?.name),
            REVOKE => {
                let mut users = BTreeSet::<UserId>::new();
                posted.apply_ticks(USERS, &mut users);
                if users.is_empty() {
                    return Err(Error::bad_field("", "tick at least one holder"));
                }
                let revoked = uses.revoke_unused(context, role, days(request)?, Some(&Vec::from_iter(users))).await?;
                format!("Revoked the role from {}.", count(revoked, "user"))
            }
            _ => return Err(unknown_action()),
        };
        FormOutcome::same_page(request, message)
    }
}

async fn unused_rules(request: &PageRequest, role: &Role, period: &Period) -> Result<AnyView, Error> {
    let trimmed = request.service().uses.trimmed(&request.context, &role.id, period).await?;
    let content = match () {
        () if request.context.settings().is_parents_entry(role.published) => {
            view! { <EmptyState title="A published role cannot be edited" advice="Make a copy to trim." /> }.into_any()
        }
        () if role.is_builtin() => {
            view! { <EmptyState title="A built-in role cannot be edited" advice="Make a copy to trim." /> }.into_any()
        }
        () if trimmed == *role => {
            let advice = "Holders use all that it allows by name, or the record cannot tell, since the host never asks about that kind.";
            view! { <EmptyState title="Nothing to trim" advice /> }.into_any()
        }
        () => {
            let versions = &access::for_roles(&request.context)?.compare_versions(role, &trimmed);
            view! {
                <div class="card-body">
                    <RoleDifferences versions />
                </div>
                <Form class="card-footer">
                    <ForceReview />
                    <Button class="primary" intent=TRIM label="Review the trim" />
                </Form>
            }
            .into_any()
        }
    };
    let lead = format!("What no holder has used since {}.", billing_day(period.first));
    Ok(view! {
        <Card title="Unused access" lead>
            {content}
        </Card>
    }
    .into_any())
}

async fn unused_grants(request: &PageRequest, role: &Role, period: &Period) -> Result<AnyView, Error> {
    let unused = request.service().uses.unused_grants(&request.context, &role.id, period).await?;
    let (page, form) = (&Paged::new(unused, PAGE_SIZE, &request.query, "page"), use_form());
    let rows = page.items.iter().map(|grant| {
        let (user, last) = (grant.user, grant.last_used.map(|day| format!(" Last used on {}.", billing_day(day))));
        let about = match grant.takes.as_str() {
            "" => "Their other roles give the same.".to_owned(),
            takes => format!("Would lose {takes}.{}", last.unwrap_or_default()),
        };
        view! {
            <Checkbox name=USERS item=&user.id checked=form.is_checked(USERS, &user.id, true) about>
                <Strong text=&user.name />
                " "
                <Muted text=user.handle() />
                {user.synced.roles.contains(&role.id).then(|| view! { <SyncedBadge /> })}
            </Checkbox>
        }
    });
    let content = match page.total {
        0 => view! {
            <EmptyState
                title="No unused grants"
                advice="A grant from the last 30 days, or of a role that only restricts, never counts."
            />
        }
        .into_any(),
        _ => view! {
            <Form>
                <ForceReview />
                <div class="rows">{rows.collect_view()}</div>
                <Pager page label="unused grants" />
                <div class="card-footer">
                    <Button class="primary" intent=REVOKE label="Review revoking these" />
                </div>
            </Form>
        }
        .into_any(),
    };
    let lead =
        format!("Holders who have used nothing that only this role gives them since {}.", billing_day(period.first));
    Ok(view! {
        <Card title="Unused grants" lead>
            {content}
        </Card>
    }
    .into_any())
}
