//! Access reviews: reviewers keep or revoke each assignment, and closing applies the revocations together.

mod closing;
mod csv;
mod deciding;
mod editing;
mod reading;
mod rows;
mod starting;

use std::sync::Arc;

pub use self::{
    deciding::{Decisions, may_review, own_ids},
    editing::ReviewEdit,
    reading::row_filter,
    starting::{NewReview, check_may_start},
};
use crate::{
    records::{AccessReview, Party, ReviewStatus},
    service::{
        core::{Core, Error, OrgContext, Result},
        mail::MailService,
    },
    store::{Connection, review_rows::ReviewRows},
};

/// The first segment of a review's page.
pub const PAGE: &str = "access-reviews";

#[derive(Clone)]
pub struct ReviewService {
    core: Arc<Core>,
    mail: MailService,
}

impl ReviewService {
    pub(super) fn new(core: &Arc<Core>, mail: &MailService) -> Self {
        Self { core: Arc::clone(core), mail: mail.clone() }
    }
}

/// For editing, closing or deleting it.
pub fn check_manages(context: &OrgContext, review: &AccessReview) -> Result<()> {
    check_may_start(context, review.org_roles)
}

fn check_open(review: &AccessReview) -> Result<()> {
    match review.status {
        ReviewStatus::Open => Ok(()),
        ReviewStatus::Closed => Err(Error::conflict("the review is closed, and never changes")),
    }
}

fn rows_of<'a>(connection: &'a mut Connection, context: &'a OrgContext, review: &'a AccessReview) -> ReviewRows<'a> {
    ReviewRows { connection, org: &context.caller.org, review }
}

fn party(review: &AccessReview) -> Party {
    Party::new(AccessReview::KIND, &review.id)
}
