//! Nodes, by category. A standard role has a switch for each; an add-on has three states.

use std::collections::HashSet;

use leptos::prelude::*;

use super::votes::{self, DISABLED_SERVERS, VoteControl};
use crate::{
    model::{ResourceType, text::count, *},
    service::{Error, access::CatalogReader},
    web::{
        components::*,
        fields::Fields,
        request::PageRequest,
        roles::{
            editor::{Editing, Lockable, Next, RoleForm, TabForm},
            used_by::UsedBy,
        },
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
        let search = &Search::new(&request.query, "q");
        view! {
            <div class="lead-row">
                <p class="lead">
                    {format!(
                        "The steps that holders may put in a workflow and run. {}",
                        votes::how_it_combines(editing),
                    )}
                </p>
                <SearchBox search label="Search nodes" />
            </div>
            <SearchForm />
            <RoleForm editing>
                <Region id="nodes">
                    <Stack>
                        <Categories editing search />
                        <Servers editing search />
                    </Stack>
                </Region>
            </RoleForm>
        }
        .into_any()
    }

    fn read(
        &self,
        posted: &Fields,
        _: &PageRequest,
        catalog: CatalogReader<'_>,
        role: &mut Role,
    ) -> Result<Next, Error> {
        posted.apply_ticks(DISABLED_SERVERS, &mut role.disabled_servers);
        votes::read_votes(posted, CATEGORIES, &mut role.node_categories);
        votes::read_votes(posted, NODES, &mut role.nodes);

        // A category's switch moves all of its nodes. An exception would otherwise linger unseen, and act again later.
        for (category, is_on) in posted.checkbox_states(CATEGORIES) {
            if is_on != allows_category(role, category) {
                votes::set(&mut role.node_categories, category, (!is_on).then_some(Vote::Block));
                role.nodes.retain(|id, _| catalog.nodes.get(id).is_none_or(|node| &*node.category != category));
            }
        }
        let just_moved: HashSet<&str> = posted.toggled(CATEGORIES).map(|(category, _)| category).collect();
        // A switch shows the node's own rule or else its category's, so only a moved switch changes the rule.
        for (id, is_on) in posted.checkbox_states(NODES) {
            let Some(node) = catalog.nodes.get(id) else { continue };
            let vote = if is_on == (posted.text(&format!("was:{id}")) == "on") {
                Vote::parse(posted.text(&format!("rule:{id}"))).filter(|_| !just_moved.contains(&*node.category))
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

#[component]
fn Categories<'a>(editing: &'a Editing<'a>, search: &'a Search) -> AnyView {
    let (request, draft, stored) = (editing.request, editing.draft, editing.stored);
    let mut by_category = editing.catalog.nodes_by_category();
    by_category.values_mut().for_each(|nodes| nodes.sort_by_cached_key(|node| text::sort_key(&node.name)));
    let found = by_category
        .values()
        .flatten()
        .filter(|node| search.matches([&*node.name, &node.id, &text::title(&node.category)]));
    let page =
        &Paged::new(search.exact_first(found, |node| [&node.name, &node.id]), NODES_PER_PAGE, &request.query, "page");
    let on_page: HashSet<_> = page.items.iter().map(|node| &node.id).collect();

    let mut cards = Vec::new();
    for (category, nodes) in &by_category {
        let shown = nodes
            .iter()
            .filter(|node| on_page.contains(&node.id) || draft.nodes.get(&node.id) != stored.nodes.get(&node.id));
        let rows: Vec<AnyView> = shown.map(|node| node_row(editing, node)).collect();
        if !rows.is_empty() || draft.node_categories.get(*category) != stored.node_categories.get(*category) {
            let about = format!("{}. The category also covers nodes added later.", count(nodes.len(), "node"));
            cards.push(view! {
                <Lockable locked=editing.is_locked>
                    <Card title=text::title(category) lead=about>
                        <Actions slot>
                            <CategoryControl role=draft category />
                        </Actions>
                        <div class="rows two-columns">{rows}</div>
                    </Card>
                </Lockable>
            });
        }
    }
    let no_results = match (cards.is_empty(), by_category.is_empty()) {
        (false, _) => None,
        (true, false) => Some(view! { <NoResults search plural="nodes" /> }),
        (true, true) => Some(view! {
            <EmptyState
                title="The catalog has no nodes"
                advice="Add nodes to the catalog, and you can restrict them here."
            />
        }),
    };
    view! {
        {cards}
        {no_results.map(|message| view! { <Card>{message}</Card> })}
        <Pager page label="nodes" />
    }
    .into_any()
}

#[component]
fn CategoryControl<'a>(role: &'a Role, category: &'a str) -> AnyView {
    let label = &*format!("Category {}", text::title(category));
    let control = match role.add_on {
        true => {
            view! { <VoteControl list=CATEGORIES id=category label vote=role.node_categories.get(category).copied() /> }
        }
        false => {
            view! {
                <CheckboxInput
                    name=CATEGORIES
                    item=category
                    stored=allows_category(role, category)
                    switch=true
                    aria_label=Some(label)
                />
            }
        }
    };
    view! {
        <div class="cluster" data-row=format!("category:{category}")>
            {control}
        </div>
    }
    .into_any()
}

fn node_row(editing: &Editing<'_>, node: &Node) -> AnyView {
    let role = editing.draft;
    let rule = role.nodes.get(&node.id).copied();
    let runs_on =
        |apps: &std::collections::BTreeSet<CatalogId>| node.server.as_ref().is_some_and(|server| apps.contains(server));
    let is_exception =
        rule.zip(role.node_categories.get(&node.category)).is_some_and(|(own, category)| own != *category);
    let key = format!("node:{}", node.id);
    let text = view! {
        <OptionText about=&node.description>
            <span class="strong" title=&*node.id>
                {&*node.name}
            </span>
            <Badge when=is_exception tone=Tone::Accent text="Exception" />
            <Badge when=runs_on(&role.disabled_servers) tone=Tone::Danger text="Server disabled" />
            <Badge
                when=runs_on(&editing.catalog.settings.blocked_apps)
                    || runs_on(&editing.catalog.settings.parent_blocks.apps)
                tone=Tone::Warning
                text="Blocked for everyone"
            />
            <UsedBy kind=ResourceType::Node id=&node.id />
        </OptionText>
    };
    if role.add_on {
        return view! {
            <div class="option control-last" data-row=key>
                {text}
                <VoteControl list=NODES id=&node.id label=&node.name vote=rule />
            </div>
        }
        .into_any();
    }
    let is_on = rule.map_or(allows_category(role, &node.category), |vote| vote == Vote::Allow);
    view! {
        <label class="option control-last" data-row=key data-follows=&*node.category>
            {text}
            <CheckboxInput name=NODES item=&node.id checked=is_on switch=true aria_label=Some(&node.name) />
            <Hidden name=format!("was:{}", node.id) value=if is_on { "on" } else { "off" } />
            {rule.map(|rule| view! { <Hidden name=format!("rule:{}", node.id) value=rule.as_str() /> })}
        </label>
    }
    .into_any()
}

#[component]
fn Servers<'a>(editing: &'a Editing<'a>, search: &'a Search) -> Option<AnyView> {
    let (request, draft, stored) = (editing.request, editing.draft, editing.stored);
    let found = search.find(editing.catalog.apps.iter(), |app| [&app.name, &app.id]);
    let page = &Paged::new(found, SERVERS_PER_PAGE, &request.query, "servers_page");
    let is_shown = |app: &&App| {
        page.items.iter().any(|listed| listed.id == app.id)
            || draft.disabled_servers.contains(&app.id) != stored.disabled_servers.contains(&app.id)
    };
    let row = |app: &App| {
        view! {
            <Checkbox name=DISABLED_SERVERS item=&app.id checked=draft.disabled_servers.contains(&app.id) switch=true>
                <span>"Disable "<Strong text=&app.name /></span>
            </Checkbox>
        }
        .into_any()
    };
    let rows: Vec<AnyView> = editing.catalog.apps.iter().filter(is_shown).map(row).collect();
    let about =
        "Disabling a server blocks its tools and the nodes that run on it. This is the same switch as in Agent Tools.";
    (!rows.is_empty()).then(|| {
        view! {
            <Card title="Disabled MCP servers" lead=about>
                <Lockable locked=editing.is_locked>
                    <div class="rows three-columns">{rows}</div>
                </Lockable>
                <Pager page label="servers" />
            </Card>
        }
        .into_any()
    })
}
