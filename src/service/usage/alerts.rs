//! Mail to users whose credits have reached a threshold. Each counts once a month, and again at a higher cap.

use crate::{
    model::{Day, Month, OrgId},
    resolve::Access,
    service::{
        core::{PublicUrl, Result},
        mail,
    },
    store::{Connection, Writer, usage},
};

/// Active users, each with the credits that they have used this month.
pub struct Spenders<'a> {
    pub org: &'a OrgId,
    pub month: Month,
    pub day: Day,
    pub spent: Vec<(Access<'a>, u64)>,
}

pub struct Alert<'a> {
    access: Access<'a>,
    used: u64,
    cap: u64,
    thresholds: Vec<u32>,
}

impl<'a> Spenders<'a> {
    /// One for each user who has newly reached any thresholds.
    pub async fn due_alerts(&self, connection: &mut Connection) -> Result<Vec<Alert<'a>>> {
        let reached =
            self.spent.iter().filter(|(access, _)| !access.user().lacks_email()).filter_map(|(access, used)| {
                access.alerts_reached(*used).map(|(thresholds, cap)| Alert {
                    access: *access,
                    used: *used,
                    cap,
                    thresholds,
                })
            });
        let mut alerts = Vec::from_iter(reached);
        let users = Vec::from_iter(alerts.iter().map(|alert| &*alert.access.user().id));
        let sent = usage::alerts_sent(connection, self.org, &users, self.month).await?;
        alerts.retain_mut(|Alert { access, cap, thresholds, .. }| {
            thresholds.retain(|threshold| {
                let mut own =
                    sent.iter().filter(|(id, sent, _)| *id == *access.user().id && *sent == i64::from(*threshold));
                !own.any(|(.., at_cap)| at_cap.is_none_or(|at_cap| at_cap >= as_stored(*cap)))
            });
            !thresholds.is_empty()
        });
        Ok(alerts)
    }

    /// Under the lock. Returns whether there was any mail.
    pub async fn queue_alerts(
        &self,
        connection: &mut Connection,
        public_url: &PublicUrl,
        revision: i64,
    ) -> Result<bool> {
        let alerts = self.due_alerts(connection).await?;
        for Alert { access, used, cap, thresholds } in &alerts {
            for threshold in thresholds {
                usage::note_alert(connection, self.org, &access.user().id, self.day, (*threshold, as_stored(*cap)))
                    .await?;
            }
            let mail = mail::alert_mail(access.settings(), access.user(), (*used, *cap), self.month, public_url);
            Writer { connection, org: self.org, revision }.queue(&mail).await?;
        }
        Ok(!alerts.is_empty())
    }
}

fn as_stored(cap: u64) -> i64 {
    i64::try_from(cap).unwrap_or(i64::MAX)
}
