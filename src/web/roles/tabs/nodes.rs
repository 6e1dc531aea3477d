//! Nodes, by category. A standard role has a switch for each; an add-on has three states.

use std::collections::HashSet;

use leptos::prelude::*;

use super::votes::{self, DISABLED_SERVERS};
use crate::{
    model::{text::count, *},
    service::Error,
    web::{
        components::*,
        fields::Fields,
        request::PageRequest,
        roles::editor::{Editing, Next, TabForm},
    },
};

const NODES: &str = "nodes";
const CATEGORIES: &str = "node_categories";
const NODES_PER_PAGE: usize = 250;
const SERVERS_PER_PAGE: usize = 60;

pub struct Nodes;

impl TabForm for Nodes {
    fn render(&self, editing: &Editing<'_>) -> AnyView {
        let request = editing.request;
        let search = Search::new(&request.query, "q");
        let lists = view! { <div class="stack">{categories(editing, &search)}{servers(editing, &search)}</div> };
        view! {
            <div class="lead-row">
                <p class="lead">{format!("The steps that holders may put in a workflow and run. {}", votes::how_it_combines(editing))}</p>
                {search.input("Search nodes")}
            </div>
            {search_form(&request.here, &[])}
            {editing.form(region("nodes", lists))}
        }
        .into_any()
    }

    fn read(&self, posted: &Fields, _: &PageRequest, org: &Organization, role: &mut Role) -> Result<Next, Error> {
        posted.apply_ticks(DISABLED_SERVERS, &mut role.disabled_servers);
        votes::read_three_states(posted, CATEGORIES, &mut role.node_categories);
        votes::read_three_states(posted, NODES, &mut role.nodes);

        for (category, is_on) in posted.ticks(CATEGORIES) {
            if is_on != allows_category(role, category) {
                votes::set(&mut role.node_categories, category, (!is_on).then_some(Vote::Block));
            }
        }
        // A switch shows the node's own rule or else its category's, so only one that was moved says anything.
        for (id, is_on) in posted.ticks(NODES) {
            let Some(node) = org.nodes.get(id) else { continue };
            let vote = if is_on == (posted.text(&format!("was:{id}")) == "on") {
                Vote::parse(posted.text(&format!("rule:{id}")))
            } else if is_on == allows_category(role, &node.category) {
                None
            } else {
                Some(if is_on { Vote::Allow } else { Vote::Block })
            };
            votes::set(&mut role.nodes, id, vote);
        }
        Ok(Next::Save)
    }
}

fn allows_category(role: &Role, category: &str) -> bool {
    role.node_categories.get(category) != Some(&Vote::Block)
}

fn categories(editing: &Editing<'_>, search: &Search) -> AnyView {
    let (request, draft, stored) = (editing.request, editing.draft, editing.stored);
    let mut by_category = editing.org.nodes_by_category();
    by_category.values_mut().for_each(|nodes| nodes.sort_by_cached_key(|node| text::sort_key(&node.name)));
    let found = by_category
        .values()
        .flatten()
        .filter(|node| search.matches([&*node.name, &node.id, &text::title(&node.category)]));
    let page = Paged::new(found, NODES_PER_PAGE, &request.query, "page");
    let on_page: HashSet<_> = page.items.iter().map(|node| &node.id).collect();

    let mut cards = Vec::new();
    for (category, nodes) in &by_category {
        let shown = nodes
            .iter()
            .filter(|node| on_page.contains(&node.id) || draft.nodes.get(&node.id) != stored.nodes.get(&node.id));
        let rows: Vec<AnyView> = shown.map(|node| node_row(editing, node)).collect();
        if !rows.is_empty() || draft.node_categories.get(*category) != stored.node_categories.get(*category) {
            let about = format!("{}. The category also covers nodes added later.", count(nodes.len(), "node"));
            let rows = view! { <div class="rows two-columns">{rows}</div> };
            cards.push(editing.lockable(card(&text::title(category), &about, category_control(draft, category), rows)));
        }
    }
    let nothing = match (cards.is_empty(), by_category.is_empty()) {
        (false, _) => None,
        (true, false) => Some(search.nothing_found("nodes")),
        (true, true) => {
            Some(empty("The catalog has no nodes", "Add nodes to the catalog, and you can restrict them here."))
        }
    };
    view! { {cards}{nothing.map(|nothing| view! { <div class="card">{nothing}</div> })}{page.links("nodes", &request.here)} }.into_any()
}

fn category_control(role: &Role, category: &str) -> AnyView {
    let label = format!("Category {}", text::title(category));
    let control = match role.add_on {
        true => votes::three_states(CATEGORIES, category, &label, role.node_categories.get(category).copied()),
        false => Tick::in_list(CATEGORIES, category, allows_category(role, category)).switch().control(Some(&label)),
    };
    view! { <div class="cluster" data-row=format!("category:{category}")>{control}</div> }.into_any()
}

fn node_row(editing: &Editing<'_>, node: &Node) -> AnyView {
    let role = editing.draft;
    let rule = role.nodes.get(&node.id).copied();
    let runs_on =
        |apps: &std::collections::BTreeSet<CatalogId>| node.server.as_ref().is_some_and(|server| apps.contains(server));
    let is_exception =
        rule.zip(role.node_categories.get(&node.category)).is_some_and(|(own, category)| own != *category);
    let title = view! {
        <span class="strong" title=&*node.id>{&*node.name}</span>
        {badge_if(is_exception, Tone::Accent, "Exception")}
        {badge_if(runs_on(&role.disabled_servers), Tone::Danger, "Server disabled")}
        {badge_if(runs_on(&editing.org.settings.blocked_apps), Tone::Warning, "Blocked for everyone")}
    };
    let (key, text) = (format!("node:{}", node.id), option_text(title.into_any(), &node.description));
    if role.add_on {
        return view! { <div class="option control-last" data-row=key>{text}{votes::three_states(NODES, &node.id, &node.name, rule)}</div> }.into_any();
    }
    let is_on = rule.map_or(allows_category(role, &node.category), |vote| vote == Vote::Allow);
    view! {
        <label class="option control-last" data-row=key data-follows=rule.is_none().then_some(&*node.category)>
            {text}
            {Tick::in_list(NODES, &node.id, is_on).switch().control(Some(&node.name))}
            {hidden(&format!("was:{}", node.id), if is_on { "on" } else { "off" })}
            {rule.map(|rule| hidden(&format!("rule:{}", node.id), rule.as_str()))}
        </label>
    }
    .into_any()
}

fn servers(editing: &Editing<'_>, search: &Search) -> Option<AnyView> {
    let (request, draft, stored) = (editing.request, editing.draft, editing.stored);
    let found = editing.org.apps.iter().filter(|app| search.matches([&*app.name, &app.id]));
    let page = Paged::new(found, SERVERS_PER_PAGE, &request.query, "servers_page");
    let is_shown = |app: &&App| {
        page.items.iter().any(|listed| listed.id == app.id)
            || draft.disabled_servers.contains(&app.id) != stored.disabled_servers.contains(&app.id)
    };
    let row = |app: &App| {
        votes::server_switch(app, draft)
            .beside(view! { <span>"Disable "<span class="strong">{&*app.name}</span></span> }, "")
    };
    let rows: Vec<AnyView> = editing.org.apps.iter().filter(is_shown).map(row).collect();
    let about =
        "Disabling a server blocks its tools and the nodes that run on it. This is the same switch as in Agent Tools.";
    (!rows.is_empty()).then(|| {
        let rows = editing.lockable(view! { <div class="rows three-columns">{rows}</div> });
        card("Disabled MCP servers", about, (), view! { {rows}{page.links("servers", &request.here)} })
    })
}
