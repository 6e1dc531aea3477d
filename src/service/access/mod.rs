//! Who may do what: roles, grants, the catalog, settings, decisions and findings.

mod app_policies;
mod approvers;
mod assignments;
mod catalog;
mod catalog_reader;
mod decisions;
mod explanations;
mod findings;
mod grants;
mod lapses;
mod member_reader;
mod role_choices;
mod role_history;
mod role_reader;
mod roles;
mod settings;
mod user_reader;

use std::sync::Arc;

pub use self::{
    app_policies::{AppPolicyReader, check_manages_app_policies, for_app_policies, try_app_policy},
    assignments::give,
    catalog::{check_manages_server, check_may_change_catalog, check_may_fill_app},
    catalog_reader::{CatalogReader, for_catalog},
    decisions::{check_may_ask, check_may_monitor, decide, rule, search},
    explanations::{check_may_ask_who, explain, find_right, known_resources, rights_on, who_may, who_may_csv},
    findings::may_fix,
    grants::{BulkOutcome, Term},
    member_reader::{MemberReader, for_asking, for_holders, for_members, for_personal_roles},
    role_choices::RoleChoices,
    role_reader::{RoleReader, for_roles},
    roles::{NewRole, Promises, Start, check_manages_roles, compare_roles, editable_role, starting_role, visible_role},
    settings::{for_settings, readable_settings},
    user_reader::{UserReader, for_user},
};
pub(super) use self::{
    approvers::{check_may_hand_out, deciders, is_approver, with_approvers_resolved},
    assignments::check_time_bound_grants,
    catalog::{
        catalog_dependents, catalog_edit, check_app_edit, check_upstream_url, creator_with_system, creator_with_tool,
    },
    grants::edit_users,
    roles::{managed_role, role_change, role_edit},
    settings::settings_edit,
};
use crate::service::core::{Core, JobSignal};

#[derive(Clone)]
pub struct AccessService {
    core: Arc<Core>,
    lapse_signal: Arc<JobSignal>,
}

impl AccessService {
    pub(super) fn new(core: &Arc<Core>) -> Self {
        Self { core: Arc::clone(core), lapse_signal: Arc::default() }
    }
}
