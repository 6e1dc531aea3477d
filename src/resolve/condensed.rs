//! A user's many roles merged into two, so that a question about each resource does not ask each role.

use std::borrow::Cow;

use jiff::Timestamp;

use super::{Access, Member, Snapshot, rules::Rules};

/// Up to this many roles are as quick to ask one by one.
const FEW: usize = 2;

pub struct Condensed<'a> {
    snapshot: Cow<'a, Snapshot>,
    member: Cow<'a, Member>,
    now: Timestamp,
}

impl<'a> Access<'a> {
    pub fn condensed(self) -> Condensed<'a> {
        let Self { snapshot, member, now } = self;
        if self.held().count() <= FEW {
            return Condensed { snapshot: Cow::Borrowed(snapshot), member: Cow::Borrowed(member), now };
        }
        let mut snapshot = snapshot.clone();
        let merged = [true, false].map(|add_on| Rules::merged(self.held().filter(|rules| rules.add_on == add_on)));
        let slots = merged.into_iter().flatten().map(|rules| (snapshot.add_rules(rules), None)).collect();
        Condensed { snapshot: Cow::Owned(snapshot), member: Cow::Owned(Member::new(&member.user, slots)), now }
    }
}

impl Condensed<'_> {
    /// It gives the same decisions. Its roles are made up, so it is of no use for explanations or caps.
    pub fn access(&self) -> Access<'_> {
        self.snapshot.access(&self.member, self.now)
    }
}
