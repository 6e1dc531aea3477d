//! Narrows a change to the people and the rights that it can reach.

use std::{collections::BTreeSet, mem::discriminant, sync::Arc};

use foldhash::HashSet;
use jiff::Timestamp;

use super::affected::BeforeAfter;
use crate::{
    model::*,
    resolve::{
        Access, Member, Snapshot,
        fields::RoleCapInputs,
        inputs::Inputs,
        rights::Right,
        rules::Rules,
        target::{ItemAction, Target},
    },
};

/// A right's position in [`Scope::rights`], and its target before and after. `None` where the right does not exist.
pub type RightTargets<'a> = (usize, BeforeAfter<Option<Target<'a>>>);

/// One user, before and after the change.
pub struct ScopedUser<'a> {
    pub user: &'a Arc<User>,
    /// `None` where they are missing or deactivated.
    pub access: BeforeAfter<Option<Access<'a>>>,
    /// Whether more changes for them than custom roles and resources, so that no right can be skipped.
    pub needs_full_check: bool,
}

pub struct Scope<'a> {
    pub snapshots: BeforeAfter<&'a Snapshot>,
    pub changes: &'a Changes,
    /// In order of name.
    pub people: Vec<ScopedUser<'a>>,
    /// The roles that somebody stops holding, and those that somebody comes to hold.
    pub moved: BeforeAfter<Vec<&'a Rules>>,
    /// The roles that were compiled anew: those that are edited, or all if the catalog is.
    recompiled: Vec<BeforeAfter<&'a Rules>>,
}

impl<'a> Scope<'a> {
    pub fn new(snapshots: BeforeAfter<&'a Snapshot>, changes: &'a Changes, now: Timestamp) -> Self {
        let [before, after] = snapshots;
        let settings_differ = before.settings_inputs() != after.settings_inputs();
        let removed = changes.removed_ids(Kind::User);
        let changed: HashSet<&str> = changes.users().map(|user| &*user.id).chain(removed.clone()).collect();
        let find = |snapshot: &'a Snapshot, id: &str| snapshot.member(id).filter(|member| &*member.user.id == id);

        let mut members: Vec<&Member> = removed.filter_map(|id| find(before, id)).collect();
        members.retain(|member| !after.org.users.contains(&member.user.id));
        let is_for_all = changes.settings.is_some() || changes.touches(|kind| kind != Kind::User);
        let is_in_order = is_for_all && members.is_empty();
        if is_for_all {
            members.extend(after.members());
        } else {
            members.extend(changes.users().filter_map(|user| find(after, &user.id)));
        }
        if !is_in_order {
            members.sort_by_cached_key(|member| text::sort_key(&member.user.name));
        }

        let mut moved: BeforeAfter<BTreeSet<_>> = Default::default();
        let person = |member: &'a Member| {
            let is_changed = !changed.is_empty() && changed.contains(&*member.user.id);
            let access = snapshots.map(|snapshot| {
                let member = if is_changed { find(snapshot, &member.user.id) } else { Some(member) };
                member.filter(|member| snapshot.is_active(member, now)).map(|member| snapshot.access(member, now))
            });
            let needs_full_check = match access {
                [None, None] => return None,
                [Some(_), Some(_)] if !is_changed && !settings_differ => false,
                [Some(old), Some(new)] => {
                    for (side, [one, other]) in [[old, new], [new, old]].into_iter().enumerate() {
                        let held = one.held_slots();
                        moved[side].extend(held.filter(|slot| other.held_slots().all(|kept| kept != *slot)));
                    }
                    settings_differ || old.user_inputs() != new.user_inputs()
                }
                _ => true,
            };
            Some(ScopedUser { user: &member.user, access, needs_full_check })
        };
        let people = members.into_iter().filter_map(person).collect();

        let pairs = after.all_rules().filter_map(|new| Some([before.rules_of(&new.role.id)?, new]));
        Self {
            snapshots,
            changes,
            people,
            moved: [0, 1].map(|side| moved[side].iter().filter_map(|slot| snapshots[side].rules_in(*slot)).collect()),
            recompiled: pairs.filter(|[old, new]| !std::ptr::eq(*old, *new)).collect(),
        }
    }

    /// The rights that exist before or after, without those on items that the change cannot reach.
    pub fn rights(&self) -> Vec<Right> {
        if self.people.is_empty() {
            return Vec::new();
        }
        let [before, after] = self.snapshots;
        let mut rights: Vec<Right> = after.rights_except_items().collect();
        if self.changes.touches(defines_rights_other_than_on_items) {
            rights.extend(before.rights_except_items().filter(|right| right.target_in(after).is_none()));
        }

        let through_roles = |kind: &ItemKind| {
            let inputs = |action| self.snapshots.map(|snapshot| snapshot.item_inputs(*kind, action));
            ItemAction::ALL.iter().any(|action| self.roles_may_differ(&inputs(*action)))
        };
        if self.people.iter().any(|person| person.needs_full_check) || ItemKind::ALL.iter().any(through_roles) {
            rights.extend(after.org.items.iter().flat_map(Right::on_item));
        } else {
            let put =
                self.changes.put.iter().filter_map(|it| if let Entry::Item(it) = it { Some(&**it) } else { None });
            rights.extend(put.flat_map(Right::on_item));
        }
        let gone = self.changes.removed_ids(Kind::Item).filter(|id| !after.org.items.contains(id));
        rights.extend(gone.filter_map(|id| before.org.items.get(id)).flat_map(|item| Right::on_item(item)));
        rights
    }

    pub fn targets<'r>(&self, rights: &'r [Right]) -> Vec<RightTargets<'r>>
    where
        'a: 'r,
    {
        rights.iter().map(|right| self.snapshots.map(|snapshot| right.target_in(snapshot))).enumerate().collect()
    }

    /// Whether the decision can change for a user who does not need the full check.
    pub fn may_differ(&self, targets: &BeforeAfter<Option<Target<'_>>>) -> bool {
        let [Some(old), Some(new)] = *targets else { return true };
        let [before, after] = self.snapshots;
        let is_itself_changed = match (old, new) {
            (Target::Overlay(old), Target::Overlay(new)) => {
                let [was, is] = [(before, old), (after, new)]
                    .map(|(snapshot, bit)| snapshot.index.plain_blocks_on(bit).map(|bits| &bits.policy));
                before.index.closure(old) != after.index.closure(new) || was.ne(is)
            }
            (Target::SavedTool(..), Target::SavedTool(..)) => old.relations() != new.relations(),
            (Target::Item(old, _), Target::Item(new, _)) => old != new,
            // A right keeps its kind of target, so these do not occur.
            (Target::Overlay(_) | Target::SavedTool(..) | Target::Item(..), _) => true,
            // These rules depend only on their inputs.
            (
                Target::Policy(_)
                | Target::Grant(_)
                | Target::System(..)
                | Target::Capability(_)
                | Target::Assign(_)
                | Target::Team(..),
                _,
            ) => false,
        };
        is_itself_changed || self.roles_may_differ(&[before.inputs(old), after.inputs(new)])
    }

    fn roles_may_differ(&self, [old_inputs, new_inputs]: &BeforeAfter<Inputs>) -> bool {
        let [before, after] = self.snapshots;
        old_inputs.len() != new_inputs.len()
            || old_inputs.iter().zip(new_inputs).any(|(old, new)| {
                discriminant(old) != discriminant(new)
                    || self.moved[0].iter().any(|rules| before.stance(rules, *old).is_some())
                    || self.moved[1].iter().any(|rules| after.stance(rules, *new).is_some())
                    || self.recompiled.iter().any(|[was, is]| {
                        // A service account can tell a vote to allow from a silence that counts as one.
                        before.stance(was, *old) != after.stance(is, *new)
                            || was.grants(old.bit()) != is.grants(new.bit())
                    })
            })
    }

    pub fn may_change_caps(&self) -> bool {
        self.changes.settings.is_some()
            || self.moved.iter().any(|roles| !roles.is_empty())
            || self.recompiled.iter().any(|[old, new]| RoleCapInputs::of(&old.role) != RoleCapInputs::of(&new.role))
    }

    pub fn lifting(&self) -> Vec<(Arc<Role>, usize)> {
        let [before, after] = self.snapshots;
        let lifts_more = |role: &&Role| {
            let had = before.org.roles.get(&role.id).map_or(0, |old| before.lifted_by_silence(old));
            after.lifted_by_silence(role) > had
        };
        let given = self.moved[1].iter().map(|rules| &rules.role.id);
        let ids: BTreeSet<&RoleId> =
            self.changes.roles().filter(lifts_more).map(|role| &role.id).chain(given).collect();
        let roles = ids.into_iter().filter_map(|id| after.org.roles.get(id));
        roles.map(|role| (Arc::clone(role), after.lifted_by_silence(role))).filter(|(_, lifted)| *lifted > 0).collect()
    }
}

fn defines_rights_other_than_on_items(kind: Kind) -> bool {
    match kind {
        Kind::App
        | Kind::Node
        | Kind::Model
        | Kind::System
        | Kind::SavedTool
        | Kind::Permission
        | Kind::Feature
        | Kind::Policy
        | Kind::Resource
        | Kind::Team => true,
        Kind::Role | Kind::User | Kind::Item | Kind::AppPolicy => false,
    }
}
