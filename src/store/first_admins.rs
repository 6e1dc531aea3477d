//! What the audit log knows of an organization's beginning.

use super::{Connection, Result};
use crate::{model::OrgId, records::AuditAction};

/// The id of the first Admin, if someone from the parent organization created this one.
pub async fn made_by_parent(connection: &mut Connection, org: &OrgId) -> Result<Option<String>> {
    let first = sqlx::query_scalar(
        "SELECT c.target_id FROM audit_entries e JOIN audit_changes c ON c.entry_id = e.id AND c.kind = 'user'
        WHERE e.id = (SELECT MIN(id) FROM audit_entries WHERE org_id = $1) AND e.actor_kind IN ('parent_user', 'host')",
    );
    Ok(first.bind(&**org).fetch_optional(connection).await?)
}

/// Whether any member has ever had a password, a sign-in or a token. The rows of those may be gone, and their entries stay.
pub async fn has_been_entered(connection: &mut Connection, org: &OrgId) -> Result<bool> {
    use AuditAction::*;
    let entry = sqlx::query(
        "SELECT id FROM audit_entries WHERE org_id = $1 AND actor_kind <> 'host' AND action IN ($2, $3, $4, $5, $6) LIMIT 1",
    );
    let actions = [SessionSignIn, UserResetPassword, UserSetPassword, InvitationAccept, TokenCreate];
    let entry = actions.into_iter().fold(entry.bind(&**org), |query, action| query.bind(action.to_string()));
    Ok(entry.fetch_optional(connection).await?.is_some())
}
