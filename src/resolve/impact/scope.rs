//! Narrows a change to the people and the rights that it can reach.

use std::{collections::BTreeSet, mem::discriminant, sync::Arc};

use foldhash::HashSet;
use jiff::Timestamp;

use super::{Person, Sides};
use crate::{
    model::*,
    resolve::{
        Member, Snapshot,
        inputs::Inputs,
        rights::Right,
        rules::Rules,
        target::{ItemAction, Target},
    },
};

/// A right's position, and its rule on each side that has it.
pub type Asked<'a> = (usize, Sides<Option<Target<'a>>>);

pub struct Scope<'a> {
    pub snapshots: Sides<&'a Snapshot>,
    pub changes: &'a Changes,
    /// In order of name.
    pub people: Vec<Person<'a>>,
    /// The roles that somebody stops holding, and those that somebody comes to hold.
    pub moved: Sides<Vec<&'a Rules>>,
    /// The roles that were compiled anew: those that are edited, or all if the catalog is.
    recompiled: Vec<Sides<&'a Rules>>,
}

impl<'a> Scope<'a> {
    pub fn new(snapshots: Sides<&'a Snapshot>, changes: &'a Changes, now: Timestamp) -> Self {
        let [before, after] = snapshots;
        let is_recasting = {
            let [old, new] = snapshots.map(|snapshot| &snapshot.org.settings);
            (old.plan, old.role_mode, &old.default_role) != (new.plan, new.role_mode, &new.default_role)
        };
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

        let mut moved: Sides<BTreeSet<_>> = Default::default();
        let person = |member: &'a Member| {
            let is_changed = !changed.is_empty() && changed.contains(&*member.user.id);
            let sides = snapshots.map(|snapshot| {
                let member = if is_changed { find(snapshot, &member.user.id) } else { Some(member) };
                member.filter(|member| member.active).map(|member| snapshot.access(member, now))
            });
            let is_recast = match sides {
                [None, None] => return None,
                [Some(_), Some(_)] if !is_changed && !is_recasting => false,
                [Some(old), Some(new)] => {
                    for (side, [one, other]) in [[old, new], [new, old]].into_iter().enumerate() {
                        let held = one.held_slots();
                        moved[side].extend(held.filter(|slot| other.held_slots().all(|kept| kept != *slot)));
                    }
                    let (old, new) = (old.user(), new.user());
                    is_recasting
                        || (&old.org_roles, &old.personal, &old.teams) != (&new.org_roles, &new.personal, &new.teams)
                }
                _ => true,
            };
            Some(Person { user: &member.user, sides, is_recast })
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

    /// Those of either side, less the items that the change cannot reach.
    pub fn rights(&self) -> Vec<Right> {
        if self.people.is_empty() {
            return Vec::new();
        }
        let [before, after] = self.snapshots;
        let mut rights: Vec<Right> = after.rights_before_items().collect();
        if self.changes.touches(|kind| kind.is_catalog() || kind == Kind::Team) {
            rights.extend(before.rights_before_items().filter(|right| right.target_in(after).is_none()));
        }

        let through_roles = |kind: &ItemKind| {
            let inputs = |action| self.snapshots.map(|snapshot| snapshot.item_inputs(*kind, action));
            ItemAction::ALL.iter().any(|action| self.roles_may_differ(&inputs(*action)))
        };
        if self.people.iter().any(|person| person.is_recast) || ItemKind::ALL.iter().any(through_roles) {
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

    pub fn targets<'r>(&self, rights: &'r [Right]) -> Vec<Asked<'r>>
    where
        'a: 'r,
    {
        rights.iter().map(|right| self.snapshots.map(|snapshot| right.target_in(snapshot))).enumerate().collect()
    }

    /// For someone who is not recast.
    pub fn may_differ(&self, targets: &Sides<Option<Target<'_>>>) -> bool {
        let [Some(old), Some(new)] = *targets else { return true };
        let [before, after] = self.snapshots;
        let is_itself_changed = match (old, new) {
            (Target::Overlay(old) | Target::Model(old), Target::Overlay(new) | Target::Model(new)) => {
                before.index.blocked_by_organization.contains(old) != after.index.blocked_by_organization.contains(new)
            }
            (Target::SavedTool(..), _) => old.ties() != new.ties(),
            (Target::Item(old, _), Target::Item(new, _)) => old != new,
            _ => false,
        };
        is_itself_changed || self.roles_may_differ(&[before.inputs(old), after.inputs(new)])
    }

    fn roles_may_differ(&self, [old_inputs, new_inputs]: &Sides<Inputs>) -> bool {
        let [before, after] = self.snapshots;
        old_inputs.len() != new_inputs.len()
            || old_inputs.iter().zip(new_inputs).any(|(old, new)| {
                discriminant(old) != discriminant(new)
                    || self.moved[0].iter().any(|rules| before.stance(rules, *old).is_some())
                    || self.moved[1].iter().any(|rules| after.stance(rules, *new).is_some())
                    || self.recompiled.iter().any(|[was, is]| before.stance(was, *old) != after.stance(is, *new))
            })
    }

    pub fn may_change_caps(&self) -> bool {
        self.changes.settings.is_some()
            || self.moved.iter().any(|roles| !roles.is_empty())
            || self.recompiled.iter().any(|[old, new]| (old.role.limits, old.add_on) != (new.role.limits, new.add_on))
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
