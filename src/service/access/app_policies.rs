//! Reading App Policies, trying one out, and warning about one. They are saved like any other entry.

use std::collections::BTreeMap;

use super::{AccessService, catalog_reader::CatalogReader};
use crate::{
    model::{text::quoted, *},
    resolve::{Arguments, CALL, Question, Subject, explain::Explanation, findings::KnownTools},
    service::core::{Error, OrgContext, Result, allow_if},
};

/// The policies, and what they can name.
#[derive(Clone, Copy)]
pub struct AppPolicyReader<'a> {
    org: &'a Organization,
    pub all: &'a Table<AppPolicy>,
    pub roles: &'a Table<Role>,
    pub catalog: CatalogReader<'a>,
}

pub fn for_app_policies(context: &OrgContext) -> Result<AppPolicyReader<'_>> {
    allow_if(context.authority().may_view_app_policies(), || {
        "App Policies are open to those who may change them or view roles".to_owned()
    })?;
    let org = &context.snapshot().org;
    Ok(AppPolicyReader { org, all: &org.app_policies, roles: &org.roles, catalog: CatalogReader::new(context) })
}

pub fn check_manages_app_policies(context: &OrgContext) -> Result<()> {
    context.authority().require(Capability::AppPolicies)
}

impl AppPolicyReader<'_> {
    /// The arguments in the schemas of the policy's tools.
    pub fn arguments_for(self, known: &KnownTools, policy: &AppPolicy) -> Vec<String> {
        known.arguments_for(self.org, policy).into_iter().flatten().map(str::to_owned).collect()
    }

    /// What its author may not have meant. Each is a lower-case line.
    pub fn warnings(self, known: &KnownTools, policy: &AppPolicy) -> Vec<String> {
        let doubts = known.doubts_about(self.org, policy).into_iter().map(|doubt| format!("the condition {doubt}"));
        let lifting =
            self.roles.iter().filter(|it| policy.except_roles.contains(&it.id) || policy.is_approved_by(&it.id));
        let open = lifting.filter_map(|role| match () {
            () if role.id == self.org.settings.default_role => {
                Some(format!("{} is the default role, which everyone is given", quoted(&role.name)))
            }
            () if role.invitable => {
                Some(format!("{} is invitable, so anyone who may invite can give it", quoted(&role.name)))
            }
            () => None,
        });
        doubts.chain(open).collect()
    }
}

/// What a call would get if `draft` were saved and enabled. `tool` is `APP/TOOL`.
pub fn try_app_policy(
    context: &OrgContext,
    draft: &AppPolicy,
    (user, tool): (&str, &str),
    arguments: &Arguments,
) -> Result<Explanation> {
    check_manages_app_policies(context)?;
    let changes = Changes::putting([AppPolicy { enabled: true, ..draft.clone() }]);
    context.snapshot().validate(&changes, context.now)?;
    let unknown = || Error::bad_field("try_user", format!("nobody has the name or email {}", quoted(user)));
    let user = context.user_called("try_user", user)?.ok_or_else(unknown)?;
    let question = Question::new(Subject::User(&user.id), CALL, ResourceType::AgentTool.as_str(), tool);
    Ok(context.snapshot().with(&changes).explain(&question.with_arguments(arguments), context.now))
}

impl AccessService {
    /// It is as open as the catalog.
    pub async fn known_tools(&self, context: &OrgContext) -> Result<KnownTools> {
        super::for_catalog(context)?;
        Ok(self.core.store.known_tools(&context.caller.org).await?)
    }

    /// How many calls through the gateway each policy has matched, in the App Activity that is kept.
    pub async fn policy_matches(&self, context: &OrgContext) -> Result<BTreeMap<CatalogId, i64>> {
        for_app_policies(context)?;
        Ok(self.core.store.policy_matches(&context.caller.org).await?)
    }
}
