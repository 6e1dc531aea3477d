//! Members, teams, items and invitations.

mod assignable;
mod invitations;
mod item_reader;
mod items;
mod member_creation;
mod member_edits;
mod member_removal;
mod members;
mod password_links;
mod service_accounts;
mod teams;

use std::sync::Arc;

pub use self::{
    assignable::{Assignable, for_assigning},
    invitations::{IssuedInvitation, check_may_invite, check_may_offer, is_backed},
    item_reader::{ItemReader, for_item},
    items::{user_to_share_with, visible_item, visible_items},
    member_creation::check_may_create_users,
    member_edits::check_may_change_account,
    member_removal::{default_new_owner, possessions},
    members::{UserFilter, find_users, members_csv},
    service_accounts::{check_manages_service_accounts, service_accounts_of},
    teams::{check_manages_team, check_team_name_is_new, team_members, team_sizes, visible_team, visible_teams},
};
pub(super) use self::{
    invitations::{acceptance, first_unexpired, no_longer_valid},
    items::{check_may_register_item, check_new_item, item_edit, with_users_resolved},
    member_creation::with_owner_resolved,
    member_edits::{check_may_assign, user_edit},
    member_removal::user_removal,
    members::visible_user,
    password_links::link_reader,
    teams::{check_may_create_team, creator_as_team_admin, team_edit},
};
use crate::service::{core::Core, mail::MailService};

#[derive(Clone)]
pub struct PeopleService {
    core: Arc<Core>,
    mail: MailService,
}

impl PeopleService {
    pub(super) fn new(core: &Arc<Core>, mail: &MailService) -> Self {
        Self { core: Arc::clone(core), mail: mail.clone() }
    }
}
