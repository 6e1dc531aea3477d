//! Approvals. They are made and answered under the organization's lock, and used by one guarded update.

use std::collections::HashSet;

use jiff::Timestamp;

use super::{Connection, Lane, Result, Store, activity::one_per_line, time, unreadable, writer::Writer};
use crate::{
    model::{Changes, Kind, OrgId},
    records::{Approval, ApprovalStatus},
};

/// A list has the latest ones, up to this many.
const MOST_LISTED: i64 = 1_000;

#[derive(Clone, Copy)]
pub enum ApprovalQuery<'a> {
    Id(&'a str),
    /// The one that a repeated call finds.
    Digest(&'a str),
    User(&'a str),
    ApproverRole(&'a str),
    HostToken(&'a str),
}

macro_rules! select {
    ($condition:literal) => {
        concat!(
            "SELECT id, user_id, tool, client, host_token, status, terms, created_at, expires_at FROM approvals
            WHERE org_id = $1 AND ",
            $condition,
            " AND expires_at > $3 ORDER BY expires_at DESC LIMIT $4"
        )
    };
}

type Row = (String, String, String, String, Option<String>, String, String, i64, i64);

/// The latest come first. With `only_unexpired`, those whose hour is over are left out.
pub async fn find(
    connection: &mut Connection,
    org: &str,
    query: ApprovalQuery<'_>,
    (now, only_unexpired): (Timestamp, bool),
) -> Result<Vec<Approval>> {
    let (sql, value) = match query {
        ApprovalQuery::Id(id) => (select!("id = $2"), id.replace('\0', " ")),
        ApprovalQuery::Digest(digest) => (select!("digest = $2"), digest.to_owned()),
        ApprovalQuery::User(user) => (select!("user_id = $2"), user.to_owned()),
        ApprovalQuery::ApproverRole(role) => {
            (select!("REPLACE(approver_roles, $2, '') <> approver_roles"), one_per_line([role]))
        }
        ApprovalQuery::HostToken(token) => (select!("host_token = $2"), token.to_owned()),
    };
    let after = if only_unexpired { now.as_microsecond() } else { 0 };
    let rows: Vec<Row> =
        sqlx::query_as(sql).bind(org).bind(value).bind(after).bind(MOST_LISTED).fetch_all(connection).await?;
    let read = |(id, user, tool, client, host_token, status, terms, created_at, expires_at): Row| {
        let (created_at, expires_at) = (time(created_at)?, time(expires_at)?);
        let status = match ApprovalStatus::parse(&status).ok_or_else(|| unreadable("status", &status))? {
            ApprovalStatus::Pending | ApprovalStatus::Approved if expires_at <= now => ApprovalStatus::Lapsed,
            status => status,
        };
        let (user, terms) = (user.as_str().into(), serde_json::from_str(&terms)?);
        Ok(Approval { id, user, tool, client, host_token, status, terms, created_at, expires_at })
    };
    rows.into_iter().map(read).collect()
}

macro_rules! lapse {
    ($condition:literal) => {
        concat!(
            "UPDATE approvals SET digest = NULL, arguments = NULL,
            status = CASE WHEN status = 'denied' THEN status ELSE 'lapsed' END WHERE ",
            $condition
        )
    };
}

impl Writer<'_> {
    /// Any earlier one for the same call lapses.
    pub async fn add_approval(&mut self, approval: &Approval, digest: &str, sealed_arguments: &str) -> Result<()> {
        sqlx::query(lapse!("org_id = $1 AND digest = $2"))
            .bind(self.org)
            .bind(digest)
            .execute(&mut *self.connection)
            .await?;
        let roles = approval.terms.steps.iter().filter_map(|step| step.approvers.role());
        sqlx::query(
            "INSERT INTO approvals (org_id, id, user_id, tool, client, host_token, digest, status, approver_roles, terms,
            created_at, expires_at, arguments) VALUES ($1, $2, $3, $4, $5, $6, $7, 'pending', $8, $9, $10, $11, $12)",
        )
        .bind(self.org)
        .bind(&approval.id)
        .bind(&*approval.user)
        .bind(&approval.tool)
        .bind(&approval.client)
        .bind(approval.host_token.clone())
        .bind(digest)
        .bind(one_per_line(roles.map(|role| &**role)))
        .bind(serde_json::to_string(&approval.terms)?)
        .bind(approval.created_at.as_microsecond())
        .bind(approval.expires_at.as_microsecond())
        .bind(sealed_arguments)
        .execute(&mut *self.connection)
        .await?;
        Ok(())
    }

    /// Another app or role may be given the id, and must not inherit them.
    pub(super) async fn lapse_approvals_of_deleted(&mut self, changes: &Changes) -> Result<()> {
        let [apps, roles] = [Kind::App, Kind::Role].map(|kind| changes.removed_ids(kind).collect::<HashSet<_>>());
        if apps.is_empty() && roles.is_empty() {
            return Ok(());
        }
        let open =
            sqlx::query_as("SELECT id, tool, approver_roles FROM approvals WHERE org_id = $1 AND digest IS NOT NULL");
        let open: Vec<(String, String, String)> = open.bind(self.org).fetch_all(&mut *self.connection).await?;
        let mut orphans = Vec::new();
        for (id, tool, approvers) in &open {
            if tool.split_once('/').is_some_and(|(app, _)| apps.contains(app))
                || approvers.lines().any(|it| roles.contains(it))
            {
                orphans.push(id.as_str());
            }
        }
        self.for_ids(lapse!("org_id = $1 AND id IN"), &orphans).await
    }

    /// Returns whether it was still pending.
    pub async fn answer_approval(&mut self, approval: &Approval) -> Result<bool> {
        let answer = sqlx::query(
            "UPDATE approvals SET status = $3, terms = $4, arguments = CASE WHEN $3 = 'denied' THEN NULL ELSE arguments END
            WHERE org_id = $1 AND id = $2 AND status = 'pending'",
        );
        let answer = answer.bind(self.org).bind(&approval.id).bind(approval.status.as_str());
        Ok(answer.bind(serde_json::to_string(&approval.terms)?).execute(&mut *self.connection).await?.rows_affected()
            == 1)
    }
}

impl Store {
    pub async fn sealed_arguments(&self, org: &OrgId, id: &str) -> Result<Option<String>> {
        let read = sqlx::query_scalar("SELECT arguments FROM approvals WHERE org_id = $1 AND id = $2");
        Ok(read.bind(&**org).bind(id).fetch_optional(&mut *self.planner(org).await?).await?.flatten())
    }

    pub async fn set_approval_host(&self, org: &OrgId, id: &str, token: &str) -> Result<()> {
        let set = sqlx::query("UPDATE approvals SET host_token = $3 WHERE org_id = $1 AND id = $2");
        set.bind(&**org).bind(id).bind(token).execute(&mut *self.writer(Lane::Rows(org.clone())).await?).await?;
        Ok(())
    }

    /// True for exactly one of those who race.
    pub async fn use_approval(&self, org: &OrgId, id: &str, digest: &str, now: Timestamp) -> Result<bool> {
        let spend = sqlx::query(
            "UPDATE approvals SET status = 'used', digest = NULL, arguments = NULL
            WHERE org_id = $1 AND id = $2 AND digest = $3 AND status = 'approved' AND expires_at > $4",
        );
        let spend = spend.bind(&**org).bind(id).bind(digest).bind(now.as_microsecond());
        Ok(spend.execute(&mut *self.writer(Lane::Rows(org.clone())).await?).await?.rows_affected() == 1)
    }

    /// It reads first, so that a round with nothing to do waits for no writer.
    pub async fn erase_lapsed_approvals(&self, now: Timestamp) -> Result<()> {
        let any = sqlx::query("SELECT id FROM approvals WHERE digest IS NOT NULL AND expires_at <= $1 LIMIT 1");
        if any.bind(now.as_microsecond()).fetch_optional(&mut *self.reader().await?).await?.is_none() {
            return Ok(());
        }
        self.forget(lapse!("digest IS NOT NULL AND expires_at <= $1"), now).await
    }

    pub async fn forget_approvals_before(&self, cutoff: Timestamp) -> Result<()> {
        self.forget("DELETE FROM approvals WHERE org_id IN (SELECT id FROM organizations) AND expires_at < $1", cutoff)
            .await
    }
}
