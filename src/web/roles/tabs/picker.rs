//! Choosing all, some or none of a list that may be searched and paged.
//!
//! The radio buttons and the checkboxes say one thing between them. Script keeps them in step; without it, ticking a
//! box while leaving the radio buttons alone means "Only these".

use std::collections::BTreeSet;

use leptos::prelude::*;

use crate::{
    model::{Allowlist, CatalogId, Selection, keywords},
    web::{components::*, fields::Fields},
};

keywords! {
    Mode {
        Silent = "silent",
        All = "all",
        Only = "only",
        None = "none",
    }
}

#[derive(Clone, PartialEq)]
pub struct Choice {
    pub mode: Mode,
    /// Empty unless the mode is `Only`.
    pub ids: BTreeSet<CatalogId>,
}

impl Choice {
    pub fn of_selection(selection: Option<&Selection>) -> Self {
        match selection {
            None => Self::plain(Mode::Silent),
            Some(Selection::All) => Self::plain(Mode::All),
            Some(Selection::None) => Self::plain(Mode::None),
            Some(Selection::Only(ids)) => Self { mode: Mode::Only, ids: ids.clone() },
        }
    }

    pub fn of_allowlist(list: &Allowlist) -> Self {
        match list {
            Allowlist::All => Self::plain(Mode::All),
            Allowlist::Only(ids) => Self { mode: Mode::Only, ids: ids.clone() },
        }
    }

    pub fn is_ticked(&self, id: &str) -> bool {
        self.mode == Mode::All || self.ids.contains(id)
    }

    /// This choice as the form named `list` has changed it. The result may be `Only` with nothing ticked.
    pub fn edited<'a>(&self, posted: &Fields, list: &str, all: impl Iterator<Item = &'a CatalogId>) -> Self {
        let mode_in = |field: &str| Mode::parse(posted.text(&format!("{list}.{field}")));
        let Some(mode) = mode_in("mode") else { return self.clone() };
        let has_moved_a_tick = posted.ticks(list).any(|(_, is_ticked)| is_ticked != (mode == Mode::All));
        if mode != Mode::Only && !(mode_in("was") == Some(mode) && has_moved_a_tick) {
            return Self::plain(mode);
        }
        // The rows that were not shown are as they were, unless script last set every row one way.
        let rest = mode_in("rest").map_or_else(|| self.clone(), Self::plain);
        let mut ids = all.filter(|id| rest.is_ticked(id)).cloned().collect();
        posted.apply_ticks(list, &mut ids);
        Self { mode: Mode::Only, ids }
    }

    fn plain(mode: Mode) -> Self {
        Self { mode, ids: BTreeSet::new() }
    }
}

pub struct Picker<'a> {
    /// The prefix of its fields.
    pub list: &'a str,
    pub label: &'a str,
    /// Each with its label and what it means.
    pub modes: &'a [(Mode, &'a str, String)],
    /// What unticking the last box means.
    pub when_empty: Mode,
    pub draft: &'a Choice,
    pub stored: &'a Choice,
    pub size: usize,
}

impl Picker<'_> {
    /// Whether a row holds unsaved input, and so is shown whatever the search.
    pub fn is_touched(&self, id: &str) -> bool {
        self.draft.mode == Mode::Only && self.draft.is_ticked(id) != self.stored.is_ticked(id)
    }

    pub fn tick(&self, id: &str) -> Tick {
        Tick::in_list(self.list, id, self.draft.is_ticked(id))
    }

    pub fn modes(&self) -> AnyView {
        let field = |name: &str| format!("{}.{name}", self.list);
        let options: Vec<(&str, &str)> = self.modes.iter().map(|(mode, label, _)| (mode.as_str(), *label)).collect();
        // An unsaved All or None also covers the rows that a later search brings in as they are stored.
        let rest = if self.draft.mode == Mode::Only { "" } else { self.draft.mode.as_str() };
        let meanings = self
            .modes
            .iter()
            .map(|(mode, _, meaning)| view! { <p class="muted" data-mode=mode.as_str()>{&**meaning}</p> });
        view! {
            <div class="picker-modes" data-row=field("mode")>
                {segmented(&field("mode"), self.label, &options, self.draft.mode.as_str())}
                {hidden(&field("was"), self.draft.mode.as_str())}
                {hidden(&field("rest"), rest)}
                <div aria-live="polite">{meanings.collect_view()}</div>
            </div>
        }
        .into_any()
    }

    /// Goes around the modes and the rows, for script.
    pub fn around(&self, content: impl IntoAny) -> AnyView {
        let ticked = if self.draft.mode == Mode::All { self.size } else { self.draft.ids.len() };
        view! {
            <div data-picker=self.list data-size=self.size data-ticked=ticked data-when-empty=self.when_empty.as_str()>
                {content.into_any()}
            </div>
        }
        .into_any()
    }
}
