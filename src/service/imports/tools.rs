//! How the catalog follows what a server says of its tools: their marks, which are held, and which definition is approved.

use async_trait::async_trait;
use serde_json::{Value, json};

use crate::{
    formats::catalog::mcp::Hints,
    model::{AppPart, CatalogId},
    records::{DefinitionWrite, Standing, ToolDefinition, ToolDefinitions},
    service::core::Effect,
    store::{StoreError, Writer},
};

/// Of one tool's definition. A larger one is not stored, so under review no client gets it.
const LARGEST_DEFINITION: usize = 256 << 10;

/// Follows one list of one app's tools, and collects the definitions to store.
pub struct ToolFollower<'a> {
    pub stored: &'a ToolDefinitions,
    pub is_reviewed: bool,
    /// A sync or an import. A check, which nobody watches, only ever makes a tool count as more dangerous.
    pub is_by_person: bool,
    pub writes: Vec<DefinitionWrite>,
}

impl ToolFollower<'_> {
    pub fn add(&mut self, listed: &AppPart, definition: Option<&Value>) -> AppPart {
        // Without one, the server's next definition would count as its first, and be approved unread.
        let empty = self.is_reviewed.then(|| json!({"name": listed.id, "inputSchema": {"type": "object"}}));
        self.keep(&listed.id, definition.filter(|it| is_storable(it)).or(empty.as_ref()), Standing::Approved);
        let is_silent = definition.map(Hints::of).unwrap_or_default() == Hints::default();
        // MCP presumes the worst of a tool without hints.
        let destructive = listed.destructive || self.is_reviewed && is_silent;
        AppPart { destructive, held: self.is_reviewed.then_some(true), ..listed.clone() }
    }

    /// Returns whether what the server says is accepted, so that its description may be taken too.
    pub fn follow(&mut self, tool: &mut AppPart, listed: &AppPart, definition: Option<&Value>) -> bool {
        let stored = self.stored.get(&tool.id);
        let (old, mut new) = (stored.map(|it| Hints::of(&it.approved)), definition.map(Hints::of).unwrap_or_default());
        // `listed` has the marks of the more dangerous of two tools with one name.
        new.read_only = new.read_only.map(|it| it && listed.read_only);
        new.destructive = listed.destructive.then_some(true).or(new.destructive);
        let is_approved = stored.zip(definition).is_none_or(|(stored, new)| is_same_definition(&stored.approved, new));
        let is_accepted = self.is_by_person && (is_approved || !self.is_reviewed);

        let before = (tool.read_only, tool.destructive);
        // A bare name says nothing, not even that an earlier hint is gone.
        narrow(tool, stored.filter(|_| definition.is_some()).map(|it| Hints::of(it.latest())), new);
        if self.is_reviewed && before != (tool.read_only, tool.destructive) {
            tool.held = Some(true);
        }
        if is_accepted {
            widen(tool, old, new);
        }
        let is_known = |known: &Value| definition.is_some_and(|new| is_same_definition(known, new));
        let standing = match stored {
            None => Some(Standing::First),
            Some(ToolDefinition { changed, .. }) if is_approved => changed.is_some().then_some(Standing::Reverted),
            Some(_) if is_accepted => Some(Standing::Approved),
            Some(stored) => (!is_known(stored.latest())).then_some(Standing::Changed),
        };
        standing.into_iter().for_each(|standing| self.keep(&tool.id, definition, standing));
        is_accepted
    }

    fn keep(&mut self, tool: &CatalogId, definition: Option<&Value>, standing: Standing) {
        let definition = definition.filter(|it| is_storable(it)).cloned();
        self.writes.extend(definition.map(|definition| DefinitionWrite { tool: tool.clone(), definition, standing }));
    }
}

pub fn is_storable(definition: &Value) -> bool {
    definition.to_string().len() <= LARGEST_DEFINITION
}

/// A mark that was set by hand outlasts silence. One that the server gave does not.
pub fn narrow(tool: &mut AppPart, old: Option<Hints>, new: Hints) {
    let was_said = old.is_some_and(|old| old.read_only == Some(true));
    tool.read_only &= new.read_only.unwrap_or(!was_said) && new.destructive != Some(true);
    tool.destructive |= new.destructive == Some(true);
}

/// Only a Destructive mark that the server gave is taken off: someone may have set it because they do not believe the server.
pub fn widen(tool: &mut AppPart, old: Option<Hints>, new: Hints) {
    if old.is_some_and(|old| old.destructive == Some(true)) && new.destructive == Some(false) {
        tool.destructive = false;
    }
    tool.read_only = (tool.read_only || new.read_only == Some(true)) && !tool.destructive;
}

/// Servers list `execution` in one revision and not in the other. It is passed over only where it cannot carry text.
pub fn is_same_definition(a: &Value, b: &Value) -> bool {
    let is_compared = |(name, value): &(&String, &Value)| {
        let is_word = ["forbidden", "optional", "required"].iter().any(|word| value["taskSupport"] == *word);
        *name != "execution" || !is_word || value.as_object().is_some_and(|fields| fields.len() > 1)
    };
    let is_within = |a: &Value, b: &Value| {
        a.as_object().into_iter().flatten().filter(is_compared).all(|(name, value)| b.get(name) == Some(value))
    };
    is_within(a, b) && is_within(b, a)
}

pub struct KeepDefinitions {
    pub app: CatalogId,
    pub writes: Vec<DefinitionWrite>,
}

impl KeepDefinitions {
    /// `None` if there is nothing to write, so that the change can still make no difference.
    pub fn effect(self) -> Option<Box<dyn Effect>> {
        (!self.writes.is_empty()).then(|| Box::new(self) as _)
    }
}

#[async_trait]
impl Effect for KeepDefinitions {
    async fn write(&self, writer: &mut Writer<'_>) -> Result<(), StoreError> {
        writer.keep_definitions(&self.app, &self.writes).await
    }
}
