//! Restrictions in a change that have no effect, because something else still allows the same.

use std::{collections::BTreeMap, sync::Arc};

use foldhash::HashMap;

use super::{affected::people, scope::Scope};
use crate::{
    model::*,
    resolve::{
        Access, Snapshot,
        inputs::Input,
        member::Slot,
        rights::{self, Right},
        rules::Rules,
        target::Target,
    },
};

pub struct Override {
    /// The role that restricts.
    pub role: Arc<Role>,
    /// Whether the restriction is that the role is revoked, and not one of its rules.
    is_revoked: bool,
    pub by: Overrider,
    /// How many of the `holders` keep the access.
    pub users: usize,
    /// How many users the restriction applies to.
    pub holders: usize,
    rights: Arc<[Right]>,
    /// The positions in `rights` of those that they keep.
    kept: Vec<u32>,
    pub caps: Vec<CapKind>,
}

pub enum Overrider {
    Role { role: Arc<Role>, is_silent: bool },
    Admin,
    PersonalRole,
}

/// Whom a restriction applies to: those who keep the role, get it or lose it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Holding {
    Keeping,
    Getting,
    Losing,
}

/// What one role newly takes away, and from whom.
struct Restriction<'a> {
    rules: &'a Rules,
    is_revoked: bool,
    taken: Vec<(&'a Right, Target<'a>, Input)>,
    caps: Vec<CapKind>,
    holders: Vec<Access<'a>>,
}

impl Scope<'_> {
    pub fn overrides(&self, rights: &[Right]) -> Vec<Override> {
        let [before, after] = self.snapshots;
        let edited = self.changes.roles().filter_map(|it| Some((before.rules_of(&it.id)?, after.rules_of(&it.id)?)));
        let given = self.moved[1].iter().map(|rules| (None, *rules));
        let roles: Vec<_> = edited.map(|(old, new)| (Some(old), new)).chain(given).collect();
        let is_any_taken = !roles.is_empty() || !self.moved[0].is_empty();
        let nameable = rights.iter().filter(|right| is_any_taken && right.builtin_type().is_some());
        let nameable: Vec<_> = nameable
            .filter_map(|right| {
                let target = right.target_in(after)?;
                let old = right.target_in(before).and_then(|target| before.own_input(target));
                Some((right, target, old, after.own_input(target)?))
            })
            .filter(|(.., input)| after.index.closure(input.bit()).is_none())
            .collect();

        let default = before.rules_in(before.default_slot);
        // Whether the role gave it, by naming it or by a silence that lifts the default role's block.
        let gave = |old: &Rules, input: Input| {
            let is_blocked = default.is_some_and(|default| default.vote(input.bit()) == Some(Vote::Block));
            old.grants(input.bit()) || (is_blocked && before.stance(old, input) == Some(Vote::Allow))
        };
        let mut restrictions: HashMap<(Slot, Holding), Restriction<'_>> = HashMap::default();
        for rules in &self.moved[0] {
            // Nearly every role repeats the default role's permissions, so keeping those is not worth reporting.
            let is_in_default_role = |right: &Right, input: Input| {
                right.builtin_type() == Some(ResourceType::Permission)
                    && default.is_some_and(|it| it.grants(input.bit()))
            };
            let taken = nameable.iter().filter(|(right, _, old, _)| {
                old.is_some_and(|old| gave(rules, old) && !is_in_default_role(right, old))
            });
            let taken = taken.map(|(right, target, _, input)| (*right, *target, *input)).collect();
            let restriction = Restriction { rules, is_revoked: true, taken, caps: Vec::new(), holders: Vec::new() };
            restrictions.extend(before.slot(&rules.role.id).map(|slot| ((slot, Holding::Losing), restriction)));
        }
        for (old, rules) in roles {
            let incidental = after.incidental_blocks(rules);
            let taken = nameable.iter().filter(|(.., old_input, input)| {
                let was = old.zip(*old_input).and_then(|(old, input)| old.vote(input.bit()));
                match rules.vote(input.bit()) {
                    Some(Vote::Block) if incidental.contains(input.bit()) => was == Some(Vote::Allow),
                    Some(Vote::Block) => was != Some(Vote::Block),
                    Some(Vote::Allow) | None => {
                        old.zip(*old_input).is_some_and(|(old, input)| gave(old, input))
                            && after.stance(rules, *input).is_none()
                    }
                }
            });
            let taken: Vec<_> = taken.map(|(right, target, _, input)| (*right, *target, *input)).collect();
            let is_lowered = |kind: &CapKind| {
                let was = old.and_then(|old| old.role.limits.get(*kind));
                rules.role.limits.get(*kind).is_some_and(|cap| was.is_none_or(|was| cap < was))
            };
            let caps: Vec<_> = CapKind::ALL.iter().copied().filter(is_lowered).collect();
            if let Some(slot) = after.slot(&rules.role.id).filter(|_| !taken.is_empty() || !caps.is_empty()) {
                let holding = if old.is_some() { Holding::Keeping } else { Holding::Getting };
                restrictions.insert(
                    (slot, holding),
                    Restriction { rules, is_revoked: false, taken, caps, holders: Vec::new() },
                );
            }
        }
        for person in self.people.iter().filter(|_| !restrictions.is_empty()).collect::<Vec<_>>() {
            let [Some(old), Some(new)] = person.access else { continue };
            let lacks = |access: Access<'_>, slot| access.held_slots().all(|held| held != slot);
            let held =
                new.held_slots().map(|slot| (slot, if lacks(old, slot) { Holding::Getting } else { Holding::Keeping }));
            // Someone who is moved to another role is meant to keep what that gives.
            let is_reassigned = new.held_slots().any(|slot| lacks(old, slot));
            let lost = old.held_slots().filter(|slot| !is_reassigned && lacks(new, *slot));
            for key in held.chain(lost.map(|slot| (slot, Holding::Losing))) {
                restrictions.entry(key).and_modify(|restriction| restriction.holders.push(new));
            }
        }
        // In order, so that the same change always gives the same lines.
        let restrictions =
            BTreeMap::from_iter(restrictions.into_iter().map(|((_, holding), it)| ((&it.rules.role.id, holding), it)));
        let mut overrides: Vec<_> = restrictions.values().flat_map(|it| it.overrides(after)).collect();
        overrides.sort_by_cached_key(|it| (usize::MAX - it.users, it.role.id.clone(), it.by.name().to_owned()));
        overrides
    }
}

impl Restriction<'_> {
    fn overrides(&self, snapshot: &Snapshot) -> Vec<Override> {
        let rights: Arc<[Right]> = self.taken.iter().map(|(right, ..)| Right::clone(right)).collect();
        let kept_if = |is_kept: &dyn Fn(Target<'_>, Input) -> bool| -> Vec<u32> {
            let kept = (0..).zip(&self.taken).filter(|(_, (_, target, input))| is_kept(*target, *input));
            kept.map(|(position, _)| position).collect()
        };
        let mut overrides = Vec::new();
        let mut note = |by, users, kept: Vec<u32>, caps: Vec<CapKind>| {
            if users > 0 && !(kept.is_empty() && caps.is_empty()) {
                let (role, holders, rights) = (Arc::clone(&self.rules.role), self.holders.len(), Arc::clone(&rights));
                overrides.push(Override { role, is_revoked: self.is_revoked, by, users, holders, rights, kept, caps });
            }
        };

        // A role counts differently for people and for service accounts, so one holder of each kind stands for the rest.
        let mut others = BTreeMap::<(Slot, UserKind), (Access<'_>, usize)>::new();
        for holder in &self.holders {
            let kind = holder.user().kind;
            holder.held_slots().for_each(|slot| others.entry((slot, kind)).or_insert((*holder, 0)).1 += 1);
        }
        for (other, (holder, users)) in others.into_iter().filter_map(|(key, it)| Some((snapshot.rules_in(key.0)?, it)))
        {
            let kept = kept_if(&|_, input| holder.stance(other, input) == Some(Vote::Allow));
            let is_silent = !kept.is_empty() && kept.iter().all(|it| !other.grants(self.taken[*it as usize].2.bit()));
            let is_higher = |kind: &CapKind| other.role.limits.get(*kind) > self.rules.role.limits.get(*kind);
            let caps = self.caps.iter().copied().filter(is_higher).collect();
            note(Overrider::Role { role: Arc::clone(&other.role), is_silent }, users, kept, caps);
        }

        let admins = self.holders.iter().filter(|it| it.is_admin()).count();
        let kept = kept_if(&|target, _| target.is_granted_to_admins());
        note(Overrider::Admin, admins, kept, Vec::new());

        let listable = kept_if(&|target, _| !target.relations().is_empty());
        let lists = |holder: &Access<'_>, position: &u32| holder.lists_personally(self.taken[*position as usize].1);
        let with_lists =
            self.holders.iter().filter(|it| !listable.is_empty() && it.user().personal != Default::default());
        let listing: Vec<_> = with_lists.filter(|holder| listable.iter().any(|it| lists(holder, it))).collect();
        let kept = listable.iter().filter(|it| listing.iter().any(|holder| lists(holder, it))).copied().collect();
        note(Overrider::PersonalRole, listing.len(), kept, Vec::new());
        overrides
    }
}

impl Overrider {
    pub fn name(&self) -> &str {
        match self {
            Self::Role { role, .. } => &role.name,
            Self::Admin => OrgRole::Admin.label(),
            Self::PersonalRole => "Personal role",
        }
    }
}

impl Override {
    /// The rights that the users keep in spite of the restriction.
    pub fn rights(&self) -> impl ExactSizeIterator<Item = &Right> {
        self.kept.iter().map(|position| &self.rights[*position as usize])
    }

    pub fn sentence(&self) -> String {
        let caps = self.caps.iter().map(|kind| format!("a higher cap on {}", kind.label().to_lowercase()));
        let rights = Some(rights::with_names(&self.rights().collect::<Vec<_>>())).filter(|words| !words.is_empty());
        let things = text::list(rights.into_iter().chain(caps));
        let how = match &self.by {
            Overrider::Role { role, is_silent: true } => {
                format!("{} still gives them {things}: a standard role's silence counts as allow", role.name)
            }
            Overrider::Role { role, .. } => format!("{} still gives them {things}", role.name),
            Overrider::Admin => format!("as Admins, they keep {things}"),
            Overrider::PersonalRole => format!("a personal role still gives them {things}"),
        };
        let whom = match self.users == self.holders {
            true => people(self.users),
            false => format!("{} of {}", text::grouped(self.users), people(self.holders)),
        };
        let what = if self.is_revoked { format!("Losing {}", self.role.name) } else { self.role.name.clone() };
        format!("{what} has no effect here for {whom}: {how}.")
    }
}
