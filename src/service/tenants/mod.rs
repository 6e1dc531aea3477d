//! Child organizations: making and listing them, and running and publishing to those that are managed.

mod admin_links;
mod content;
mod creating;
mod listing;
mod plan;
mod publishing;
mod running;

use std::sync::Arc;

pub use self::{
    creating::{NewChild, check_may_create_child},
    listing::may_list_children,
    publishing::{ChildPreview, check_may_publish},
    running::{ChildTerms, check_runs_child},
};
use crate::service::{
    core::{Core, JobSignal},
    people::PeopleService,
};
pub use crate::store::children::ChildrenFrom;

#[derive(Clone)]
pub struct TenantService {
    core: Arc<Core>,
    people: PeopleService,
    pub(super) publishing_signal: Arc<JobSignal>,
}

impl TenantService {
    pub(super) fn new(core: &Arc<Core>, people: &PeopleService) -> Self {
        Self { core: Arc::clone(core), people: people.clone(), publishing_signal: Arc::default() }
    }
}
