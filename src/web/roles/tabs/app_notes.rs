//! What a role's holders get of an app by other rules than the ones on screen.

use crate::{
    model::{text::count, *},
    service::access::CatalogReader,
};

/// The role whose votes count where `role` is silent. A standard role's silence allows, so it has none.
pub fn base_of<'a>(role: &Role, all: &'a Table<Role>, settings: &Settings) -> Option<&'a Role> {
    all.get(&settings.default_role).filter(|default| role.add_on && default.id != role.id).map(|default| &**default)
}

/// Whether holders get a scope or a tool on which their role has no opinion, if they hold nothing else.
pub fn is_left_open(base: Option<&Role>, list: AppList, app: &App, part: &AppPart) -> bool {
    base.is_none_or(|base| match base.selections(list).get(&app.id) {
        _ if list == AppList::Tools && base.disabled_servers.contains(&app.id) => false,
        None | Some(Selection::All) => true,
        Some(Selection::None) => false,
        Some(Selection::Only(ids)) => ids.contains(&part.id),
    })
}

pub fn what_silence_gives(base: Option<&Role>, list: AppList, app: &App) -> String {
    let (parts, noun) = (app.parts(list), list.noun());
    let amount = match parts.iter().filter(|part| is_left_open(base, list, app, part)).count() {
        _ if parts.is_empty() => return String::new(),
        0 => format!("no {noun}"),
        open if open == parts.len() => format!("every {noun}"),
        open => format!("{open} of {}", count(parts.len(), noun)),
    };
    match base {
        Some(base) => format!(" By {}, holders get {amount}.", base.name),
        None => format!(" Holders get {amount}."),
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
