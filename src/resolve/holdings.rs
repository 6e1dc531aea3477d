//! Everything that one user may use, with the roles that allow each.

use std::ptr;

use compact_str::CompactString;
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::{
    Access, Question, Subject,
    inputs::Input,
    inventory::USABLE,
    rules::{Rules, ones},
    target::{ItemAction, Target},
};
use crate::model::*;

pub struct Holdings<'a> {
    pub by_type: Vec<(ResourceType, Vec<Holding<'a>>)>,
    /// Whether some lists of roles have been cut short.
    pub is_truncated: bool,
}

pub struct Holding<'a> {
    pub id: CompactString,
    /// The custom roles that count as allowing it.
    pub roles: Roles<'a>,
}

/// Short lists need no allocation.
type Roles<'a> = SmallVec<[&'a RoleId; 8]>;

impl<'a> Access<'a> {
    /// If the lists of roles would be longer than `most_roles` together, each is cut to an equal share of that.
    pub fn holdings(self, most_roles: usize) -> Holdings<'a> {
        let (snapshot, condensed) = (self.snapshot, self.condensed());
        let is_allowed = |target: Target<'_>| self.is_active() && condensed.access().decide(target).is_allowed();
        let usable = USABLE.map(|resource_type| {
            let allowed = snapshot.inventory_as(resource_type, |id, _, _| {
                cancellation::checkpoint();
                let question = Question::new(Subject::Anonymous, "use", resource_type.as_str(), id);
                let target = Target::find(snapshot, &question)?;
                let input = is_allowed(target).then(|| snapshot.own_input(target))?;
                Some((id.into(), input))
            });
            (resource_type, allowed.into_iter().flatten().collect::<Vec<_>>())
        });
        let inputs = usable.iter().flat_map(|(_, allowed)| allowed).filter_map(|(_, input)| *input);
        let (mut roles_by_bit, is_truncated) = self.roles_by_bit(inputs, most_roles);

        let mut holding = |(id, input): (CompactString, Option<Input>)| Holding {
            id,
            roles: input.map(|input| std::mem::take(&mut roles_by_bit[input.bit()])).unwrap_or_default(),
        };
        let mut by_type =
            Vec::from(usable.map(|(kind, allowed)| (kind, allowed.into_iter().map(&mut holding).collect())));
        let items = snapshot.org.items.iter().filter(|item| is_allowed(Target::Item(item, ItemAction::Use)));
        by_type.push((ResourceType::Item, items.map(|item| holding(((*item.id).into(), None))).collect()));
        Holdings { by_type, is_truncated }
    }

    /// Whether `other`, which is this user at another time, may call the same tools of the app.
    pub fn has_same_tools(self, other: Access<'_>, app: &str) -> bool {
        // A snapshot shares with the next one whatever has not changed, so this is the usual case.
        let rules = |access: Access<'_>| {
            let held = access.held().flat_map(|rules| [Some(rules), access.snapshot.base_of(rules)]);
            held.map(|rules| rules.map(ptr::from_ref)).collect::<Vec<_>>()
        };
        (ptr::eq(&*self.snapshot.index, &*other.snapshot.index) && rules(self) == rules(other))
            || self.condensed().access().tools(app).eq(other.condensed().access().tools(app))
    }

    fn tools(self, app: &str) -> impl Iterator<Item = &'a CatalogId> {
        let app = self.snapshot.org.apps.get(app).zip(self.snapshot.index.apps.get(app));
        let tools =
            app.into_iter().flat_map(|(app, bits)| app.tools.iter().zip(bits.parts[AppList::Tools as usize].clone()));
        tools.filter(move |(_, bit)| self.decide(Target::Overlay(*bit)).is_allowed()).map(|(tool, _)| &tool.id)
    }

    /// The held roles that count as allow on each input, and whether any list has been cut.
    fn roles_by_bit(self, inputs: impl Iterator<Item = Input>, most: usize) -> (Vec<Roles<'a>>, bool) {
        let size = self.snapshot.index.size;
        let [mut votes, mut grants] = [(); 2].map(|()| FixedBitSet::with_capacity(size));
        inputs.for_each(|input| match input {
            Input::Vote(bit) => votes.insert(bit),
            Input::Grant(bit) => grants.insert(bit),
        });
        let words = 0..votes.as_slice().len();
        let allowed_by = |rules: &Rules, at: usize| {
            (self.counted_allows(rules, at) & votes.as_slice()[at]) | (rules.allows_in(at) & grants.as_slice()[at])
        };
        let mut total = 0;
        let is_truncated = self.held().any(|rules| {
            total += words.clone().map(|at| allowed_by(rules, at).count_ones() as usize).sum::<usize>();
            total > most
        });
        let longest = if is_truncated { (most / votes.union_count(&grants)).max(1) } else { usize::MAX };

        let (mut roles_by_bit, mut full) = (vec![Roles::new(); size], FixedBitSet::with_capacity(size));
        for rules in self.held() {
            cancellation::checkpoint();
            for at in words.clone() {
                for bit in ones(at, allowed_by(rules, at) & !full.as_slice()[at]) {
                    roles_by_bit[bit].push(&rules.role.id);
                    full.set(bit, roles_by_bit[bit].len() == longest);
                }
            }
        }
        (roles_by_bit, is_truncated)
    }
}
