//! Whole past states of an organization, from which a past answer starts.

use std::io::{Read, Write};

use base64::{Engine, engine::general_purpose::STANDARD};
use flate2::{Compression, read::DeflateDecoder, write::DeflateEncoder};
use jiff::Timestamp;

use super::{
    Lane, Result, Store,
    bulk::{self, number, text},
    unreadable,
};
use crate::{
    model::{Changes, Entry, Kind, OrgId, Organization},
    records::ORGANIZATION,
};

const BYTES_PER_PART: usize = 1 << 20;

impl Store {
    /// Each organization with its revision, if that is past its last checkpoint.
    pub async fn revisions_past_checkpoints(&self) -> Result<Vec<(OrgId, (i64, i64))>> {
        let sql = "SELECT o.id, COALESCE(m.revision, 1), o.revision FROM organizations o
            LEFT JOIN checkpoint_marks m ON m.org_id = o.id WHERE o.revision > COALESCE(m.revision, 1)";
        let rows: Vec<(String, i64, i64)> = sqlx::query_as(sql).fetch_all(&mut *self.reader().await?).await?;
        Ok(rows.into_iter().map(|(org, mark, head)| (org.as_str().into(), (mark, head))).collect())
    }

    /// Whether this server gets to add the checkpoints after `mark`.
    pub async fn claim_checkpoints(&self, org: &OrgId, mark: i64, now: Timestamp, until: Timestamp) -> Result<bool> {
        let claim = "INSERT INTO checkpoint_marks (org_id, revision, claimed_until) VALUES ($1, $2, $4)
            ON CONFLICT (org_id) DO UPDATE SET claimed_until = $4
            WHERE checkpoint_marks.revision = $2 AND checkpoint_marks.claimed_until <= $3";
        let claim = sqlx::query(claim).bind(&**org).bind(mark).bind(now.as_microsecond()).bind(until.as_microsecond());
        Ok(claim.execute(&mut *self.writer(Lane::Housekeeping).await?).await?.rows_affected() == 1)
    }

    pub async fn mark_checkpoints(&self, org: &OrgId, revision: i64) -> Result<()> {
        let mark = sqlx::query("UPDATE checkpoint_marks SET revision = $2, claimed_until = 0 WHERE org_id = $1");
        mark.bind(&**org).bind(revision).execute(&mut *self.writer(Lane::Housekeeping).await?).await?;
        Ok(())
    }

    pub async fn add_checkpoint(&self, org: &Organization, revision: i64) -> Result<()> {
        let id = &*org.settings.id;
        let parts = parts_of(org)?.into_iter().zip(0..);
        let rows = parts.map(|(body, part)| [text(id), number(revision), number(part), text(body)]).collect();
        let mut transaction = self.begin_write(Lane::Housekeeping).await?;
        let again = sqlx::query("DELETE FROM checkpoints WHERE org_id = $1 AND revision = $2");
        again.bind(id).bind(revision).execute(&mut *transaction).await?;
        bulk::insert(&mut transaction, "checkpoints (org_id, revision, part, body)", rows, "").await?;
        transaction.commit().await
    }

    /// The first checkpoint from the revision `from` on and before `to`, as the changes that make it from nothing.
    pub async fn first_checkpoint(&self, org: &OrgId, (from, to): (i64, i64)) -> Result<Option<(i64, Changes)>> {
        let sql = "SELECT revision, body FROM checkpoints WHERE org_id = $1 AND revision =
            (SELECT MIN(revision) FROM checkpoints WHERE org_id = $1 AND revision >= $2 AND revision < $3) ORDER BY part";
        let parts: Vec<(i64, String)> =
            sqlx::query_as(sql).bind(&**org).bind(from).bind(to).fetch_all(&mut *self.scanner(org).await?).await?;
        let mut whole = Changes::default();
        parts.iter().try_for_each(|(_, body)| read_part(body, &mut whole))?;
        Ok(parts.first().map(|(revision, _)| (*revision, whole)))
    }
}

fn parts_of(org: &Organization) -> Result<Vec<String>> {
    let (mut parts, mut lines) = (Vec::new(), format!("{ORGANIZATION} {}\n", serde_json::to_string(&org.settings)?));
    for entry in Kind::ALL.iter().flat_map(|kind| org.entries(*kind)).filter(|entry| !entry.is_builtin_role()) {
        if lines.len() > BYTES_PER_PART {
            parts.push(packed(&std::mem::take(&mut lines))?);
        }
        lines.extend([entry.kind().as_str(), " ", &serde_json::to_string(&entry)?, "\n"]);
    }
    parts.push(packed(&lines)?);
    Ok(parts)
}

fn packed(lines: &str) -> Result<String> {
    let mut encoder = DeflateEncoder::new(Vec::new(), Compression::fast());
    let deflated = encoder.write_all(lines.as_bytes()).and_then(|()| encoder.finish());
    deflated.map(|bytes| STANDARD.encode(bytes)).map_err(|error| unreadable("checkpoint", &error.to_string()))
}

fn read_part(body: &str, whole: &mut Changes) -> Result<()> {
    let (garbled, mut lines) = (|| unreadable("checkpoint", "its body"), String::new());
    let deflated = STANDARD.decode(body).map_err(|_| garbled())?;
    DeflateDecoder::new(&*deflated).read_to_string(&mut lines).map_err(|_| garbled())?;
    for line in lines.lines() {
        let (kind, json) = line.split_once(' ').ok_or_else(garbled)?;
        match Kind::parse(kind) {
            Some(kind) => whole.put.push(Entry::deserialize(kind, &mut serde_json::Deserializer::from_str(json))?),
            None => whole.settings = Some(serde_json::from_str(json)?),
        }
    }
    Ok(())
}
