//! A parent's latest publication, and which of its managed children that has reached.

use jiff::Timestamp;

use super::{Connection, Lane, Result, Store, Writer, error::time};
use crate::{
    model::{OrgId, Settings},
    records::{ChildReport, Publication, PublicationOutcome},
};

const MOST_REPORTED: i64 = 1_000;

pub struct RunningPublication {
    pub parent: OrgId,
    pub number: i64,
    /// Whom each child's audit log names, as JSON.
    pub publisher: String,
    pub content: String,
}

impl Writer<'_> {
    /// It takes the place of one that is still running.
    pub async fn start_publication(&mut self, publisher: &str, content: &str, now: Timestamp) -> Result<()> {
        let start = sqlx::query(
            "INSERT INTO publications (org_id, number, publisher, content, started_at) VALUES ($1, 1, $2, $3, $4)
            ON CONFLICT (org_id) DO UPDATE SET number = publications.number + 1, publisher = $2, content = $3, started_at = $4,
            finished_at = NULL",
        );
        start
            .bind(self.org)
            .bind(publisher)
            .bind(content)
            .bind(now.as_microsecond())
            .execute(&mut *self.connection)
            .await?;
        Ok(())
    }

    /// In a child. False if another server has brought it this publication, or a later one.
    pub async fn note_publication(&mut self, number: i64, outcome: &PublicationOutcome) -> Result<bool> {
        let outcome =
            (*outcome != PublicationOutcome::default()).then(|| serde_json::to_string(outcome)).transpose()?;
        let note = sqlx::query(
            "UPDATE children SET publication = $2, outcome = $3 WHERE org_id = $1 AND publication < $2 AND managed = 1",
        );
        Ok(note.bind(self.org).bind(number).bind(outcome).execute(&mut *self.connection).await?.rows_affected() > 0)
    }
}

impl Store {
    pub async fn running_publications(&self) -> Result<Vec<RunningPublication>> {
        let all =
            sqlx::query_as("SELECT org_id, number, publisher, content FROM publications WHERE finished_at IS NULL");
        let all: Vec<(String, i64, String, String)> = all.fetch_all(&mut *self.reader().await?).await?;
        let read = |(org, number, publisher, content): (String, _, _, _)| RunningPublication {
            parent: org.as_str().into(),
            number,
            publisher,
            content,
        };
        Ok(all.into_iter().map(read).collect())
    }

    pub async fn is_publishing(&self, parent: &OrgId) -> Result<bool> {
        let running =
            sqlx::query("SELECT 1 FROM publications WHERE org_id = $1 AND finished_at IS NULL").bind(&**parent);
        Ok(running.fetch_optional(&mut *self.reader().await?).await?.is_some())
    }

    pub async fn children_behind(&self, publication: &RunningPublication, limit: usize) -> Result<Vec<OrgId>> {
        let behind = sqlx::query_scalar(
            "SELECT org_id FROM children WHERE parent_id = $1 AND managed = 1 AND publication < $2 LIMIT $3",
        );
        let behind = behind.bind(&*publication.parent).bind(publication.number).bind(limit as i64);
        let behind: Vec<String> = behind.fetch_all(&mut *self.reader().await?).await?;
        Ok(behind.iter().map(|id| id.as_str().into()).collect())
    }

    pub async fn finish_publication(&self, publication: &RunningPublication, now: Timestamp) -> Result<()> {
        let finish = sqlx::query(
            "UPDATE publications SET finished_at = $3, content = '' WHERE org_id = $1 AND number = $2 AND finished_at IS NULL",
        );
        let finish = finish.bind(&*publication.parent).bind(publication.number).bind(now.as_microsecond());
        finish.execute(&mut *self.writer(Lane::Rows(publication.parent.clone())).await?).await?;
        Ok(())
    }

    /// `None` before the first.
    pub async fn publication(&self, parent: &OrgId) -> Result<Option<Publication>> {
        let mut connection = self.scanner(parent).await?;
        let latest = sqlx::query_as("SELECT number, started_at, finished_at FROM publications WHERE org_id = $1")
            .bind(&**parent);
        let Some((number, started_at, finished_at)): Option<(i64, i64, Option<i64>)> =
            latest.fetch_optional(&mut *connection).await?
        else {
            return Ok(None);
        };
        let counts = sqlx::query_as(
            "SELECT COUNT(*), COUNT(CASE WHEN publication >= $2 THEN 1 END), COUNT(CASE WHEN publication >= $2 THEN outcome END)
            FROM children WHERE parent_id = $1 AND managed = 1",
        );
        let (total, done, reported): (i64, i64, i64) =
            counts.bind(&**parent).bind(number).fetch_one(&mut *connection).await?;
        Ok(Some(Publication {
            number,
            started_at: time(started_at)?,
            finished_at: finished_at.map(time).transpose()?,
            total: total as usize,
            done: if finished_at.is_some() { total } else { done } as usize,
            reported: reported as usize,
            children: if reported > 0 { reports(&mut connection, parent, number).await? } else { Vec::new() },
        }))
    }
}

async fn reports(connection: &mut Connection, parent: &OrgId, number: i64) -> Result<Vec<ChildReport>> {
    let rows = sqlx::query_as(
        "SELECT (SELECT settings FROM organizations WHERE id = org_id), outcome FROM children
        WHERE parent_id = $1 AND managed = 1 AND publication >= $2 AND outcome IS NOT NULL ORDER BY org_id LIMIT $3",
    );
    let rows: Vec<(String, String)> =
        rows.bind(&**parent).bind(number).bind(MOST_REPORTED).fetch_all(connection).await?;
    rows.iter()
        .map(|(settings, outcome)| {
            let Settings { id, name, .. } = serde_json::from_str(settings)?;
            Ok(ChildReport { id, name, outcome: serde_json::from_str(outcome)? })
        })
        .collect()
}
