//! What a role's holders get of an app by other rules than the ones on screen.

use super::votes;
use crate::{
    model::{text::count, *},
    service::access::CatalogReader,
};

/// The role whose votes count where `role` is silent. A standard role's silence allows, so it has none.
pub fn base_of<'a>(role: &Role, all: &'a Table<Role>, settings: &Settings) -> Option<&'a Role> {
    all.get(&settings.default_role).filter(|default| role.add_on && default.id != role.id).map(|default| &**default)
}

/// Whether holders get a scope or a tool of an app that their role does not name, if they hold nothing else.
pub fn is_left_open(role: &Role, base: Option<&Role>, list: AppList, app: &App, part: &AppPart) -> bool {
    !role.blocks_among_others(list, part)
        && base.is_none_or(|base| base.vote_on_part(list, &app.id, part) != Some(Vote::Block))
}

/// What follows from not naming the app, in sentences.
pub fn what_silence_gives(role: &Role, base: Option<&Role>, list: AppList, app: &App) -> String {
    let (parts, noun) = (app.parts(list), list.noun());
    let rule = match role.others(list) {
        Some(_) => "No opinion: this role's rule for other apps applies.".to_owned(),
        None => format!("No opinion: {}.", votes::meaning_of_silence(role)),
    };
    let amount = match parts.iter().filter(|part| is_left_open(role, base, list, app, part)).count() {
        _ if parts.is_empty() => return rule,
        0 => format!("no {noun}"),
        open if open == parts.len() => format!("every {noun}"),
        open => format!("{open} of {}", count(parts.len(), noun)),
    };
    match base.filter(|_| role.others(list).is_none()) {
        Some(base) => format!("{rule} By {}, holders get {amount}.", base.name),
        None => format!("{rule} Holders get {amount}."),
    }
}

/// The app's nodes that allowing its tools does not allow, as a sentence.
pub fn blocked_nodes(role: &Role, base: Option<&Role>, catalog: CatalogReader<'_>, app: &App) -> Option<String> {
    let on_app = catalog.nodes.iter().filter(|node| node.server.as_ref() == Some(&app.id));
    let blocked =
        on_app.filter(|node| role.vote_on_node(node).or_else(|| base?.vote_on_node(node)) == Some(Vote::Block));
    let names = text::list(blocked.map(|node| &node.name));
    (!names.is_empty() && !role.disabled_servers.contains(&app.id)).then(|| {
        format!("Allowing tools does not allow nodes. These nodes of {} stay blocked until you allow them under Nodes: {names}.", app.name)
    })
}
