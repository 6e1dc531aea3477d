//! Choosing all, some or none of a list that may be searched and paged.
//!
//! The radio buttons and the checkboxes together make one choice. Script keeps them in step; without it, ticking a
//! box while leaving the radio buttons alone means "Only these".

use std::collections::BTreeSet;

use leptos::prelude::*;

use crate::{
    model::{Allowlist, AppPart, CatalogId, Selection, keywords},
    service::Error,
    web::{components::*, fields::Fields},
};

keywords! {
    Mode {
        Silent = "silent",
        All = "all",
        ReadOnly = "read_only",
        Only = "only",
        None = "none",
    }
}

#[derive(Clone, PartialEq)]
pub struct Choice {
    pub mode: Mode,
    /// Those that are ticked, in the modes `Only` and `ReadOnly`.
    pub ids: BTreeSet<CatalogId>,
}

impl Choice {
    pub fn of_selection(selection: Option<&Selection>) -> Self {
        match selection {
            None => Self::plain(Mode::Silent),
            Some(Selection::All) => Self::plain(Mode::All),
            Some(Selection::None) => Self::plain(Mode::None),
            Some(Selection::ReadOnly) => Self::plain(Mode::ReadOnly),
            Some(Selection::Only(ids)) => Self { mode: Mode::Only, ids: ids.clone() },
        }
    }

    /// The same for one of an app's lists, which says what is read-only.
    pub fn of_parts(selection: Option<&Selection>, parts: &[AppPart]) -> Self {
        Self::of_selection(selection).among(parts)
    }

    /// A list with nothing ticked blocks everything.
    pub fn into_selection(self) -> Option<Selection> {
        match self.mode {
            Mode::Silent => None,
            Mode::All => Some(Selection::All),
            Mode::ReadOnly => Some(Selection::ReadOnly),
            Mode::Only if !self.ids.is_empty() => Some(Selection::Only(self.ids)),
            Mode::Only | Mode::None => Some(Selection::None),
        }
    }

    /// Refuses "Only these" with nothing ticked, where there was no list to empty.
    pub fn check_against(&self, before: &Self, noun: &str) -> Result<(), Error> {
        match self.mode == Mode::Only && self.ids.is_empty() && before.mode == Mode::Silent {
            true => Err(Error::bad_field("", format!("tick at least one {noun} for “Only these”, or choose None"))),
            false => Ok(()),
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
        self.edited_by(posted, list, all, Self::plain)
    }

    pub fn edited_parts(&self, posted: &Fields, list: &str, parts: &[AppPart]) -> Self {
        self.edited_by(posted, list, parts.iter().map(|part| &part.id), |mode| Self::plain(mode).among(parts))
    }

    fn edited_by<'a>(
        &self,
        posted: &Fields,
        list: &str,
        all: impl Iterator<Item = &'a CatalogId>,
        of_mode: impl Fn(Mode) -> Self,
    ) -> Self {
        let mode_in = |field: &str| Mode::parse(posted.text(&format!("{list}.{field}")));
        let Some(chosen) = mode_in("mode").map(&of_mode) else { return self.clone() };
        let has_moved_a_tick = posted.checkbox_states(list).any(|(id, is_ticked)| is_ticked != chosen.is_ticked(id));
        if chosen.mode != Mode::Only && !(mode_in("was") == Some(chosen.mode) && has_moved_a_tick) {
            return chosen;
        }
        // The rows that were not shown are as they were, unless script last set every row by a mode.
        let rest = mode_in("rest").map_or_else(|| self.clone(), of_mode);
        let mut ids = all.filter(|id| rest.is_ticked(id)).cloned().collect();
        posted.apply_ticks(list, &mut ids);
        Self { mode: Mode::Only, ids }
    }

    fn among(mut self, parts: &[AppPart]) -> Self {
        if self.mode == Mode::ReadOnly {
            self.ids = parts.iter().filter(|part| part.read_only).map(|part| part.id.clone()).collect();
        }
        self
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
}

/// The radio buttons, with what each means.
#[component]
pub fn PickerModes<'a>(picker: &'a Picker<'a>) -> AnyView {
    let field = |name: &str| format!("{}.{name}", picker.list);
    let options: Vec<(&str, &str)> = picker.modes.iter().map(|(mode, label, _)| (mode.as_str(), *label)).collect();
    let mode = picker.draft.mode;
    // An unsaved All or None also applies to the rows that a later search brings in.
    let rest = if mode == Mode::Only { "" } else { mode.as_str() };
    let meanings = picker.modes.iter().map(|(mode, _, meaning)| {
        view! {
            <p class="muted" data-mode=mode.as_str()>
                {&**meaning}
            </p>
        }
    });
    view! {
        <div class="picker-modes" data-row=field("mode")>
            <SegmentedControl name=field("mode") label=picker.label options=&options value=mode.as_str() />
            <Hidden name=field("was") value=mode.as_str() />
            <Hidden name=field("rest") value=rest />
            <div aria-live="polite">{meanings.collect_view()}</div>
        </div>
    }
    .into_any()
}

/// Goes around the radio buttons and the rows, so that script can keep them in step.
#[component]
pub fn PickerScope<'a>(
    picker: &'a Picker<'a>,
    /// How many of the whole list are read-only.
    #[prop(optional)]
    read_only: usize,
    children: EagerChildren,
) -> AnyView {
    let ticked = if picker.draft.mode == Mode::All { picker.size } else { picker.draft.ids.len() };
    view! {
        <div
            data-picker=picker.list
            data-size=picker.size
            data-ticked=ticked
            data-read-only-size=read_only
            data-saved-mode=picker.stored.mode.as_str()
            data-when-empty=picker.when_empty.as_str()
        >
            {children.view()}
        </div>
    }
    .into_any()
}
