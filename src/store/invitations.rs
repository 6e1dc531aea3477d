//! Pending invitations.

use std::collections::HashSet;

use super::{Connection, Result, time, writer::Writer};
use crate::{
    model::{Key, Kind, Offer, OrgId, UserId, text},
    records::{HostToken, Invitation, Inviter},
};

pub enum InvitationQuery<'a> {
    AllOf(&'a OrgId),
    WithId(&'a OrgId, &'a str),
    ForEmail(&'a OrgId, &'a str),
    WithSecretHash(&'a str),
}

type Text = Option<String>;
type Row = (String, String, String, String, String, Text, i64, i64, Text, Text, Text, Text, Option<i64>);

macro_rules! select {
    ($condition:literal) => {
        sqlx::query_as(concat!(
            "SELECT i.org_id, i.id, i.secret_hash, i.email, i.offer, i.inviter_id, i.created_at, i.expires_at, o.last_error,
            i.mail_secret_hash, i.host_token, t.org_id, t.expires_at FROM invitations i
            LEFT JOIN outbox o ON o.link_hash = i.secret_hash LEFT JOIN tokens t ON t.secret_hash = i.host_token WHERE ",
            $condition,
            " ORDER BY i.created_at DESC, i.email_key"
        ))
    };
}

/// Newest first, expired ones included.
pub async fn find(connection: &mut Connection, which: InvitationQuery<'_>) -> Result<Vec<Invitation>> {
    let query = match which {
        InvitationQuery::AllOf(org) => select!("i.org_id = $1").bind(&**org),
        InvitationQuery::WithId(org, id) => {
            select!("i.org_id = $1 AND i.id = $2").bind(&**org).bind(text::printable(id))
        }
        InvitationQuery::ForEmail(org, email) => {
            select!("i.org_id = $1 AND i.email_key = $2").bind(&**org).bind(text::handle_key(email).into_owned())
        }
        InvitationQuery::WithSecretHash(hash) => select!("i.secret_hash = $1").bind(hash),
    };
    query.fetch_all(connection).await?.into_iter().map(invitation_of).collect()
}

fn invitation_of(
    (
        org,
        id,
        secret_hash,
        email,
        offer,
        inviter,
        created_at,
        expires_at,
        mail_error,
        mail_secret_hash,
        host_token,
        host,
        host_end,
    ): Row,
) -> Result<Invitation> {
    Ok(Invitation {
        org: org.as_str().into(),
        id,
        secret_hash,
        mail_secret_hash,
        email,
        offer: serde_json::from_str(&offer)?,
        inviter: match host_token.zip(host) {
            Some((secret_hash, org)) => Inviter::Host(HostToken {
                org: org.as_str().into(),
                secret_hash,
                expires_at: host_end.map(time).transpose()?,
            }),
            None => Inviter::User(inviter.unwrap_or_default().as_str().into()),
        },
        created_at: time(created_at)?,
        expires_at: time(expires_at)?,
        mail_error,
    })
}

impl Writer<'_> {
    /// Takes the place of any earlier invitation of that email, whose link then stops working.
    pub async fn put_invitation(&mut self, invitation: &Invitation) -> Result<()> {
        sqlx::query(
            "INSERT INTO invitations
            (org_id, id, secret_hash, email, email_key, offer, inviter_id, created_at, expires_at, mail_secret_hash, host_token)
            VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)
            ON CONFLICT (org_id, email_key) DO UPDATE SET id = $2, secret_hash = $3, email = $4, offer = $6,
            inviter_id = $7, created_at = $8, expires_at = $9, mail_secret_hash = $10, host_token = $11",
        )
        .bind(self.org)
        .bind(&invitation.id)
        .bind(&invitation.secret_hash)
        .bind(&invitation.email)
        .bind(text::handle_key(&invitation.email).into_owned())
        .bind(serde_json::to_string(&invitation.offer)?)
        .bind(invitation.inviter.user().map(UserId::to_string))
        .bind(invitation.created_at.as_microsecond())
        .bind(invitation.expires_at.as_microsecond())
        .bind(invitation.mail_secret_hash.clone()).bind(invitation.inviter.host().map(|host| host.secret_hash.clone()))
        .execute(&mut *self.connection)
        .await?;
        Ok(())
    }

    /// Takes deleted roles and teams out of invitations, which would otherwise fail, or give a later one of the same id.
    pub(super) async fn take_out_of_invitations(&mut self, removed: &[Key]) -> Result<()> {
        let removed: HashSet<&Key> = removed.iter().filter(|key| matches!(key.kind, Kind::Role | Kind::Team)).collect();
        if removed.is_empty() {
            return Ok(());
        }
        self.edit_offers(|_, Offer { roles, teams, .. }| {
            roles.retain(|held| !removed.contains(&Key::new(Kind::Role, &held.role)));
            teams.retain(|team| !removed.contains(&Key::new(Kind::Team, team)));
        })
        .await
    }

    /// `edit` gets each invitation's sender and its offer.
    pub async fn edit_offers(&mut self, edit: impl Fn(&Inviter, &mut Offer)) -> Result<()> {
        for mut invitation in find(self.connection, InvitationQuery::AllOf(&self.org.into())).await? {
            let before = invitation.offer.clone();
            edit(&invitation.inviter, &mut invitation.offer);
            if invitation.offer != before {
                self.put_invitation(&invitation).await?;
            }
        }
        Ok(())
    }

    /// Deletes members' invitations, so that someone who was added another way and then removed cannot rejoin with one.
    pub(super) async fn void_invitations_of_members(&mut self) -> Result<()> {
        let void = "DELETE FROM invitations WHERE org_id = $1
            AND EXISTS (SELECT 1 FROM users u WHERE u.org_id = $1 AND u.email_key = invitations.email_key)";
        sqlx::query(void).bind(self.org).execute(&mut *self.connection).await?;
        Ok(())
    }

    pub async fn delete_invitation(&mut self, id: &str) -> Result<()> {
        let delete = sqlx::query("DELETE FROM invitations WHERE org_id = $1 AND id = $2");
        delete.bind(self.org).bind(id).execute(&mut *self.connection).await?;
        Ok(())
    }
}
