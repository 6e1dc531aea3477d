//! An impact in words.

use foldhash::{HashMap, HashSet};

use super::{
    affected::{AffectedUsers, Direction, people},
    outcome::{CapChange, Impact},
};
use crate::{
    model::text::{self, grouped},
    resolve::rights::{self, Right},
};

/// Things of one kind that the same people gain, or lose.
pub struct ImpactLine<'a> {
    pub direction: Direction,
    pub affected: AffectedUsers,
    /// One for each resource. Its action is the first of `actions`.
    pub rights: Vec<&'a Right>,
    pub actions: Vec<&'a str>,
}

impl Impact {
    /// The gains or the losses, grouped for reading. Those of authority come first, then those of the most people.
    pub fn lines(&self, direction: Direction) -> Vec<ImpactLine<'_>> {
        let (mut lines, mut positions) = (Vec::<ImpactLine<'_>>::new(), HashMap::default());
        for resource in self.changes.chunk_by(|a, b| std::sync::Arc::ptr_eq(&a.right.resource, &b.right.resource)) {
            let mut by_users: Vec<(AffectedUsers, &Right, Vec<&str>)> = Vec::new();
            for change in resource.iter().filter(|change| change.affected[direction as usize].size > 0) {
                let (affected, right) = (change.affected[direction as usize], &change.right);
                match by_users.iter_mut().find(|(known, ..)| *known == affected) {
                    Some((.., actions)) => actions.push(&right.action),
                    None => by_users.push((affected, right, vec![&right.action])),
                }
            }
            for (affected, right, actions) in by_users {
                let position = *positions.entry((affected, right.noun(), actions.clone())).or_insert(lines.len());
                if position == lines.len() {
                    lines.push(ImpactLine { direction, affected, rights: Vec::new(), actions });
                }
                lines[position].rights.push(right);
            }
        }
        lines.sort_by_key(|line| {
            (!line.rights.iter().any(|right| right.is_authority()), std::cmp::Reverse(line.affected.size))
        });
        lines
    }

    /// `42 people gain 7 Slack tools; 3 lose the node “HTTP request”.`
    pub fn summary(&self) -> String {
        let org_roles = self.org_roles.iter().map(|((direction, role), size)| {
            let verb = match (direction, size) {
                (Direction::Gain, 1) => "becomes",
                (Direction::Gain, _) => "become",
                (Direction::Lose, 1) => "stops being",
                (Direction::Lose, _) => "stop being",
            };
            format!("{} {verb} {}. ", people(*size), role.label())
        });
        let policies = match self.policies.as_slice() {
            [] => None,
            [only] => Some(format!(" The App Policy {}", only.sentence())),
            several => Some(format!(" The reach of {} changes.", text::count(several.len(), "App Policy"))),
        };
        org_roles.chain([self.access_summary()]).chain(policies).collect()
    }

    fn access_summary(&self) -> String {
        let mut clauses = Vec::new();
        for direction in Direction::ALL.iter().copied() {
            let (size, lines) = (self.affected(direction).len(), self.lines(direction));
            let who = if clauses.is_empty() { people(size) } else { grouped(size) };
            let things = match lines.as_slice() {
                [] if size == 0 => continue,
                [] => "access".to_owned(),
                [only] if only.affected.size == size => only.things(),
                several => {
                    let mut seen = HashSet::default();
                    let all = several.iter().flat_map(|line| &line.rights).copied();
                    let things = rights::as_gained(all.filter(|it| seen.insert((&it.resource_type, &it.resource.id))));
                    let is_uniform = several.iter().all(|line| line.affected.size == size);
                    if is_uniform { things } else { format!("some or all of {things}") }
                }
            };
            clauses.push(format!("{who} {} {things}", direction.verb(size)));
        }
        let caps = match self.caps.as_slice() {
            [] => None,
            [only] => Some(only.sentence()),
            several => {
                let users: HashSet<_> = several.iter().flat_map(|cap| &cap.users).map(|user| &user.id).collect();
                Some(format!("Caps change for {}", people(users.len())))
            }
        };
        match (clauses.join("; ").as_str(), caps) {
            ("", None) => "Nobody gains or loses access.".to_owned(),
            ("", Some(caps)) => format!("{caps}. Nobody gains or loses anything else."),
            (access, None) => format!("{access}."),
            (access, Some(caps)) => format!("{access}. {caps}."),
        }
    }
}

impl ImpactLine<'_> {
    pub fn sentence(&self) -> String {
        format!("{} {} {}", people(self.affected.size), self.direction.verb(self.affected.size), self.things())
    }

    fn things(&self) -> String {
        let things = rights::in_words(self.rights.iter().copied());
        match self.actions.as_slice() {
            ["use"] if self.rights.iter().all(|right| right.resource_type != "item") => things,
            actions => {
                format!("the right to {} {things}", text::list(actions.iter().map(|action| rights::verb(action))))
            }
        }
    }
}

impl Direction {
    fn verb(self, subjects: usize) -> String {
        format!("{}{}", self.as_str(), if subjects == 1 { "s" } else { "" })
    }
}

impl CapChange {
    pub fn sentence(&self) -> String {
        let way = if self.to > self.from { "rises" } else { "falls" };
        let sentence = format!("The cap on {} {way} from {} to {}", self.kind.label(), self.from, self.to);
        format!("{} for {}", text::capitalised(&sentence.to_lowercase()), people(self.users.len()))
    }
}
