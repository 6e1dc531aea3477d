//! Notes uses, and says for a preview who would lose something that they have been using.

use std::collections::{BTreeSet, HashMap, HashSet};

use jiff::Timestamp;

use super::{Core, OrgContext, Result};
use crate::{
    model::{Day, OrgId, UserId},
    resolve::{
        impact::{Direction, Impact},
        rights::Right,
        uses::Used,
    },
};

pub const RECENT_DAYS: u32 = 30;

#[derive(Default)]
pub struct LostInUse {
    /// `None` if no use has been recorded.
    pub recorded_since: Option<Day>,
    /// Everyone who loses something that they have used in the last [`RECENT_DAYS`].
    pub users: HashSet<UserId>,
    by_use: HashMap<Used, Vec<UserId>>,
}

impl LostInUse {
    /// How many people lose any of `rights` after using it.
    pub fn count<'a>(&self, rights: impl IntoIterator<Item = &'a Right>) -> usize {
        let rights = rights.into_iter().filter(|_| !self.by_use.is_empty());
        rights.filter_map(|right| self.by_use.get(&Used::of(right))).flatten().collect::<BTreeSet<_>>().len()
    }
}

impl Core {
    /// It waits for nothing. `what` is a resource's type, its id and the action.
    pub(in crate::service) fn record_use(
        &self,
        context: &OrgContext,
        user: &UserId,
        what: [&str; 3],
        is_through_gateway: bool,
    ) {
        self.store.record_use(&context.caller.org, user, what, Day::of(context.now), is_through_gateway);
    }

    pub(in crate::service) async fn lost_in_use(
        &self,
        org: &OrgId,
        impact: &Impact,
        now: Timestamp,
    ) -> Result<LostInUse> {
        let losers = impact.affected(Direction::Lose);
        let recorded_since = if losers.is_empty() { None } else { self.store.recording(org).await?.since() };
        let mut found = LostInUse { recorded_since, ..LostInUse::default() };
        if recorded_since.is_none() {
            return Ok(found);
        }
        let mut lost = HashMap::<Used, Vec<&Right>>::new();
        for change in impact.changes.iter().filter(|change| change.affected[Direction::Lose as usize].size > 0) {
            lost.entry(Used::of(&change.right)).or_default().push(&change.right);
        }
        for some in losers.chunks(4_096) {
            let ids: Vec<&str> = some.iter().map(|user| &*user.id).collect();
            let uses = self.store.uses(org, &ids, Day::of(now).before(RECENT_DAYS), &[]).await?;
            for (user, (used, _)) in some.iter().flat_map(|user| uses.of(&user.id).map(move |it| (user, it))) {
                if lost.get(used).is_some_and(|rights| rights.iter().any(|it| impact.moves(user, it, Direction::Lose)))
                {
                    found.users.insert(user.id.clone());
                    found.by_use.entry(used.clone()).or_default().push(user.id.clone());
                }
            }
        }
        Ok(found)
    }
}
