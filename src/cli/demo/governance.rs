//! The demo's months of use, its pending request and its open review.

use jiff::SignedDuration;

use crate::{
    model::{Day, Expiry, ResourceType, RoleId},
    records::{ReviewDecision, ReviewMark, ReviewRepeat, RowFilter},
    resolve::impact::fixed_hash,
    service::{Caller, Error, OrgContext, Service, access, requests::NewRequest, reviews::NewReview},
};

pub const DAYS_OF_USE: u32 = 150;
const ASKED_ABOUT: [ResourceType; 9] = [
    ResourceType::AgentTool,
    ResourceType::Scope,
    ResourceType::Node,
    ResourceType::Model,
    ResourceType::Feature,
    ResourceType::Policy,
    ResourceType::Permission,
    ResourceType::SavedTool,
    ResourceType::System,
];
const REVIEWED: [&str; 5] = ["finance", "data-analysts", "contractors", "marketing", "people-ops"];

pub async fn add(service: &Service, operator: &Caller) -> Result<(), Error> {
    let context = &service.core.context(operator.clone()).await?;
    add_uses(service, context).await?;
    let as_member = async |id: &str| service.core.context(Caller::member(&operator.org, &id.into(), None)).await;

    let holders = access::for_holders(context)?.holders("support").active(context.now);
    if let Some(asker) = holders.iter().find(|member| member.user.roles.len() == 1) {
        let reason = "I am covering refunds while the finance team closes the quarter.".to_owned();
        service
            .requests
            .ask(&as_member(&asker.user.id).await?, &NewRequest { role: "finance".to_owned(), reason, days: 10 })
            .await?;
    }
    let new = NewReview {
        name: "Quarterly review of sensitive roles".to_owned(),
        roles: Some(REVIEWED.map(RoleId::from).into()),
        org_roles: false,
        reviewers: ["security", "admin", "manager"].map(Into::into).into(),
        due_at: Expiry(context.now + SignedDuration::from_hours(10 * 24)),
        unanswered: None,
        repeat: Some(ReviewRepeat::Quarterly),
    };
    let security = &as_member("security").await?;
    let review = service.reviews.start(security, new).await?;
    let inactive = RowFilter { mark: Some(ReviewMark::Inactive), ..RowFilter::default() };
    service
        .reviews
        .decide_rest(security, &review.id, &inactive, ReviewDecision::Revoke, "They have left.")
        .await
        .map(drop)
}

/// Some things are popular and some are never used, and one person in seven has stopped using their extra roles.
async fn add_uses(service: &Service, context: &OrgContext) -> Result<(), Error> {
    let (everyone, today) = (access::for_members(context)?.everyone().active(context.now), Day::of(context.now));
    let mut uses = Vec::new();
    for user in everyone.iter().map(|member| &member.user.id) {
        let has_moved_on = fixed_hash(user).is_multiple_of(7);
        for (kind, held) in access::for_user(context, user)?.access.holdings(usize::MAX).by_type {
            for thing in held.iter().filter(|_| ASKED_ABOUT.contains(&kind)) {
                let is_extra = !thing.roles.is_empty() && !thing.roles.contains(&&context.settings().default_role);
                let popularity = [0, 0, 5, 15, 40][fixed_hash(&thing.id) as usize % 5] * if is_extra { 2 } else { 1 };
                let luck = fixed_hash((user, &thing.id));
                if luck % 100 < popularity {
                    let (spread, least) = (luck / 100 % 100, if has_moved_on && is_extra { 100 } else { 0 });
                    let ago = least + spread.pow(3) * (u64::from(DAYS_OF_USE) - least) / 970_299;
                    uses.push((user, kind, thing.id.to_string(), today.before(ago as u32)));
                }
            }
        }
    }
    service
        .uses
        .add_past(context, uses.iter().map(|(user, kind, id, day)| (*user, [kind.as_str(), id, "use"], *day)))
        .await
}
