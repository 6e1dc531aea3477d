//! What a parent has published changes only by its next publication. Every change is checked for this.

use std::cell::LazyCell;

use super::{Authority, Error, OrgContext, Result, allow_if};
use crate::model::{text::quoted, *};

pub fn check(context: &OrgContext, changes: &Changes) -> Result<()> {
    let (authority, before) = (context.authority(), &context.snapshot().org);
    // A publication, or a check of a server's tools, which only ever narrows.
    if matches!(authority, Authority::System) {
        return Ok(());
    }
    let was_template = |role: &Role| before.roles.get(&role.id).is_some_and(|old| old.template);
    allow_if(authority.is_admin() || changes.roles().all(|role| role.template == was_template(role)), || {
        "only an Admin may mark a role as a template, or take the mark off".to_owned()
    })?;
    let removed = changes.removed.iter().filter_map(|key| before.get(key));
    removed.into_iter().try_for_each(|old| check_is_own(context.settings(), &old))?;

    // A published role may name an entry of the child's own that has the id of one of the parent's.
    let tidied = LazyCell::new(|| {
        let own = Changes::putting(changes.put.iter().filter(|entry| !entry.is_published()).cloned());
        Changes { removed: changes.removed.clone(), ..own }.without_dangling_references(before).put
    });
    for new in changes.put.iter().filter(|entry| entry.kind().is_catalog() || entry.kind() == Kind::Role) {
        match before.get(&new.key()).filter(Entry::is_published) {
            None if new.is_published() => {
                return Err(Error::bad_field("published", "is set only by a parent's publication"));
            }
            Some(old) if without_holds(&old) != without_holds(new) && !(new.is_published() && tidied.contains(new)) => {
                check_is_own(context.settings(), &old)?
            }
            _ => {}
        }
    }
    Ok(())
}

/// Refuses to change an entry that is the parent's.
pub fn check_is_own(settings: &Settings, entry: &Entry) -> Result<()> {
    allow_if(!settings.is_parents_entry(entry.is_published()), || {
        let advice = if entry.kind() == Kind::Role { "copy it to make changes" } else { "add one of your own instead" };
        format!(
            "the {} {} is published by the parent organization: {advice}",
            entry.kind().noun(),
            quoted(entry.heading().1)
        )
    })
}

/// Holding a tool for review, and releasing it, is each organization's own affair.
fn without_holds(entry: &Entry) -> Entry {
    let Entry::App(app) = entry else { return entry.clone() };
    let tools = app.tools.iter().map(|tool| AppPart { held: None, ..tool.clone() }).collect();
    App { tools, ..App::clone(app) }.into()
}
