//! The library's public face: an organization file in, decisions out.

use std::time::SystemTime;

use jiff::Timestamp;

use crate::{
    model::{Cap, CapKind, ProblemKind, Problems, file::OrgFile},
    resolve::{Question, Reason, Snapshot},
};

/// One organization, ready to answer questions. Immutable, and cheap to clone and to share between threads.
#[derive(Clone)]
pub struct Resolver {
    snapshot: Snapshot,
    /// Without a grant or an account that ends, the time decides nothing, and converting it is a tenth of a decision.
    has_an_end: bool,
}

impl Resolver {
    /// Reads an organization file, such as `rolecall export` prints.
    ///
    /// `now` says which assignments have lapsed, for the rule that `single` role mode allows one role.
    pub fn from_json(file: &str, now: SystemTime) -> Result<Self, Problems> {
        let parsed =
            serde_json::from_str(file).map_err(|error| Problems::of_file(ProblemKind::BadValue, error.to_string()))?;
        let (snapshot, _) = Snapshot::from_file(None, &OrgFile::of(parsed)?, false, timestamp(now))?;
        let has_an_end = snapshot
            .org
            .users
            .iter()
            .any(|user| user.expires_at.is_some() || user.roles.iter().any(|it| it.expires_at.is_some()));
        Ok(Self { snapshot, has_an_end })
    }

    /// Answers at the time `now`. It allocates only to lower the case of an email that is long or not ASCII, and for the
    /// conditions of a `call`.
    pub fn decide(&self, question: &Question<'_>, now: SystemTime) -> Reason {
        self.snapshot.decide(question, if self.has_an_end { timestamp(now) } else { Timestamp::MAX })
    }

    /// The id and the message of the App Policy behind [`Reason::BlockedByPolicy`] or [`Reason::ApprovalRequired`].
    pub fn deciding_policy(&self, question: &Question<'_>, now: SystemTime) -> Option<(&str, &str)> {
        self.snapshot.rule(question, timestamp(now)).deciding().map(|it| (&*it.policy.id, it.policy.notice()))
    }

    /// A user's cap, or `None` for an unknown user. A deactivated user keeps theirs: [`Self::decide`] refuses them.
    pub fn cap(&self, user: &str, kind: CapKind, now: SystemTime) -> Option<Cap> {
        Some(self.snapshot.access_of(user, timestamp(now))?.cap(kind))
    }

    /// The percentages of their monthly credits at which a user is warned, lowest first, or `None` for an unknown user.
    pub fn alerts(&self, user: &str, now: SystemTime) -> Option<Vec<u32>> {
        Some(self.snapshot.access_of(user, timestamp(now))?.alerts().into_iter().collect())
    }
}

impl std::fmt::Debug for Resolver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Resolver").field(&self.snapshot.org.settings.id).finish()
    }
}

/// A time out of range counts as the end of time, when every time-bound grant has lapsed.
fn timestamp(time: SystemTime) -> Timestamp {
    Timestamp::try_from(time).unwrap_or(Timestamp::MAX)
}
