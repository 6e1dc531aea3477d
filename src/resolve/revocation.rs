//! What revoking one role from one user would really do, for very many such pairs.
//!
//! Comparing the roles' words of bits finds the few rights that can differ. `Access::decide` then judges those.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use jiff::Timestamp;
use smallvec::SmallVec;

use super::{
    Access, Member, Snapshot,
    rights::{self, Right},
    rules::{WORD_BITS, Word, ones},
    target::Target,
    uses::{Period, Uses},
};
use crate::model::{AppPolicy, Cap, CapKind, Day, OrgRole, ResourceType, RoleId, User, cancellation};

#[derive(Clone, Copy)]
pub enum Assigned<'a> {
    Role(&'a RoleId),
    OrgRole(OrgRole),
}

pub struct Revocations<'a> {
    snapshot: &'a Snapshot,
    now: Timestamp,
    period: Option<&'a Period>,
    rights: Vec<Judged<'a>>,
    /// By bit: the positions of the rights whose rule reads it.
    readers: Vec<SmallVec<[u32; 2]>>,
    named_by_policies: HashSet<&'a RoleId>,
}

struct Judged<'a> {
    right: &'a Right,
    target: Target<'a>,
    /// The same for rights with the same noun.
    noun: usize,
    is_covered: bool,
}

/// An inactive user is taken to be active, since they may be again.
pub struct Revocation {
    /// Positions in the rights that [`Snapshot::revocations`] was given.
    pub taken: Vec<u32>,
    pub given: Vec<u32>,
    /// Each with its value before and after.
    pub caps: Vec<(CapKind, Cap, Cap)>,
    /// Whether an App Policy binds by the role, excepts it or has its holders approve.
    pub is_named_by_policy: bool,
    /// The last use of anything that would be taken, items included.
    pub last_used: Option<Day>,
    /// Whether the role allows something, and the record shows that nothing in `taken` was used in the period.
    pub takes_only_unused: bool,
}

impl Revocation {
    /// Whether revoking it takes nothing that was used, and does nothing else.
    pub fn is_unused(&self) -> bool {
        self.takes_only_unused && self.given.is_empty() && self.caps.is_empty() && !self.is_named_by_policy
    }

    pub fn does_nothing(&self) -> bool {
        self.taken.is_empty() && self.given.is_empty() && self.caps.is_empty() && !self.is_named_by_policy
    }
}

impl Snapshot {
    /// All but those on teams and items, which a role reaches only through a permission, feature or policy.
    pub fn catalog_rights(&self) -> Vec<Right> {
        self.rights_except_items().filter(|right| right.builtin_type() != Some(ResourceType::Team)).collect()
    }

    /// `rights` are [`Self::catalog_rights`]. Without a period, nothing is unused.
    pub fn revocations<'a>(
        &'a self,
        rights: &'a [Right],
        period: Option<&'a Period>,
        now: Timestamp,
    ) -> Revocations<'a> {
        let (mut nouns, mut readers) = (HashMap::default(), vec![SmallVec::new(); self.index.size]);
        let judged = rights.iter().filter_map(|right| {
            let next = nouns.len();
            let is_covered = period.is_some_and(|it| it.covers(self, &right.resource_type, &right.resource.id));
            let noun = *nouns.entry(right.noun()).or_insert(next);
            Some(Judged { right, target: right.target_in(self)?, noun, is_covered })
        });
        let rights: Vec<Judged<'a>> = judged.collect();
        for (judged, position) in rights.iter().zip(0..) {
            self.inputs(judged.target).iter().for_each(|input| readers[input.bit()].push(position));
        }
        let named_by_policies = self.org.enabled_app_policies().flat_map(AppPolicy::named_roles).collect();
        Revocations { snapshot: self, now, period, rights, readers, named_by_policies }
    }
}

impl Revocations<'_> {
    pub fn of(&self, member: &Member, assigned: Assigned<'_>, uses: &Uses) -> Revocation {
        cancellation::checkpoint();
        let without = self.without(member, assigned);
        let (before, after) = (self.snapshot.access(member, self.now), self.snapshot.access(&without, self.now));
        let is_allowed = |target| [before, after].map(|access| access.decide(target).is_allowed());
        let (mut taken, mut given) = (Vec::new(), Vec::new());
        for position in self.candidates(before, after, assigned) {
            match is_allowed(self.rights[position as usize].target) {
                [true, false] => taken.push(position),
                [false, true] => given.push(position),
                _ => {}
            }
        }
        let lost = uses.of(&member.user.id).filter(|(used, _)| {
            let decide =
                |access: Access<'_>| used.target_in(self.snapshot).is_some_and(|it| access.decide(it).is_allowed());
            decide(before) && !decide(after)
        });
        let caps = CapKind::ALL.iter().map(|kind| (*kind, before.cap(*kind), after.cap(*kind)));
        let mut revocation = Revocation {
            taken,
            given,
            caps: caps.filter(|(_, from, to)| from != to).collect(),
            is_named_by_policy: matches!(assigned, Assigned::Role(role) if self.named_by_policies.contains(role)),
            last_used: lost.map(|(_, day)| day).max(),
            takes_only_unused: false,
        };
        revocation.takes_only_unused = self.takes_only_unused(&revocation, assigned);
        revocation
    }

    /// `7 Slack tools (Send, Search and 5 more)`. Empty for none.
    pub fn in_words(&self, positions: &[u32]) -> String {
        let rights = positions.iter().map(|position| &self.rights[*position as usize]);
        let mut rights: Vec<(usize, &Right)> = rights.map(|it| (it.noun, it.right)).collect();
        rights.dedup_by(|a, b| Arc::ptr_eq(&a.1.resource, &b.1.resource));
        rights::nouns_with_names(&rights)
    }

    fn takes_only_unused(&self, revocation: &Revocation, assigned: Assigned<'_>) -> bool {
        let Revocation { taken, last_used, .. } = revocation;
        let (Some(period), Assigned::Role(role)) = (self.period, assigned) else { return false };
        let is_covered = |position: &u32| self.rights[*position as usize].is_covered;
        // Without this, a role that only restricts would be unused wherever another role overrides it.
        let allows_something = || {
            let rules = self.snapshot.rules_of(role).into_iter();
            let bits = rules.flat_map(|rules| rules.mentioned().flat_map(|at| ones(at, rules.allows_in(at))));
            bits.filter(|bit| !self.snapshot.index.required.contains(bit))
                .any(|bit| self.readers[bit].iter().any(is_covered))
        };
        last_used.is_none_or(|day| day < period.first)
            && taken.iter().all(is_covered)
            && (!taken.is_empty() || allows_something())
    }

    fn without(&self, member: &Member, assigned: Assigned<'_>) -> Member {
        match assigned {
            Assigned::Role(role) => {
                let slot = self.snapshot.slot(role);
                Member::new(&member.user, member.assignments.iter().filter(|(held, _)| Some(*held) != slot).collect())
            }
            Assigned::OrgRole(role) => {
                let mut user = User::clone(&member.user);
                user.org_roles.remove(&role);
                Member::new(&Arc::new(user), member.assignments.clone())
            }
        }
    }

    /// In order.
    fn candidates(&self, before: Access<'_>, after: Access<'_>, assigned: Assigned<'_>) -> Vec<u32> {
        if let Assigned::OrgRole(role) = assigned {
            let all = self.rights.iter().zip(0..);
            let reached = all.filter(|(it, _)| role == OrgRole::Admin || it.right.is_authority());
            return reached.map(|(_, position)| position).collect();
        }
        let size = self.snapshot.index.size;
        let [before, after] = [before, after].map(|access| sums(access, size.div_ceil(WORD_BITS)));
        let differing = before.iter().zip(after).map(|(old, new)| (old.0 ^ new.0) | (old.1 ^ new.1));
        let bits = differing.enumerate().flat_map(|(at, word)| ones(at, word)).filter(|bit| *bit < size);
        let mut positions: Vec<u32> = bits.flat_map(|bit| self.readers[bit].iter().copied()).collect();
        positions.sort_unstable();
        positions.dedup();
        positions
    }
}

/// For each word: what the overlay of the held roles allows, and what they grant.
fn sums(access: Access<'_>, words: usize) -> Vec<(Word, Word)> {
    let mut sums = vec![(0, 0, 0); words];
    for rules in access.held() {
        let base = access.base_of(rules);
        for (at, (allows, blocks, grants)) in sums.iter_mut().enumerate() {
            *allows |= access.counted_allows(rules, at);
            *blocks |= rules.blocks_in(at) | base.map_or(0, |base| base.blocks_in(at));
            *grants |= rules.allows_in(at);
        }
    }
    sums.into_iter().map(|(allows, blocks, grants): (Word, Word, Word)| (allows | !blocks, grants)).collect()
}
