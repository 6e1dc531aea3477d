//! What an import does or would do, in one shape for the command line, the page and the API.

use serde::Serialize;
use utoipa::ToSchema;

use crate::model::{RoleId, text};

#[derive(Default, Serialize, ToSchema)]
pub struct ImportReport {
    /// What the file was taken to be, in words.
    pub source: String,
    /// What a CSV file was read as. Null for any other file.
    pub encoding: Option<String>,
    /// What is counted, in the singular: `tool`, `scope`, `node`, `user` or `role`.
    pub noun: &'static str,
    /// The app that a catalog import is for.
    pub app: Option<String>,
    /// Whether that app is new.
    pub creates_app: bool,
    /// The names of the teams that a user import creates.
    pub new_teams: Vec<String>,
    pub added: Vec<Imported>,
    pub updated: Vec<Imported>,
    pub unchanged: usize,
    /// In the catalog and not in the file. They are kept, unless `pruned`.
    pub gone: Vec<Imported>,
    pub pruned: bool,
    /// The roles that allow what a catalog import adds. Null for other imports.
    pub allowed_by: Option<Vec<AllowingRole>>,
    pub warnings: Vec<String>,
}

#[derive(Serialize, ToSchema)]
pub struct Imported {
    /// For a user, the email.
    pub id: String,
    pub name: String,
    /// What is set or changed, in words.
    pub details: Vec<String>,
}

#[derive(Serialize, ToSchema)]
pub struct AllowingRole {
    pub role: RoleId,
    pub name: String,
    pub holders: usize,
    /// How many of the new entries it allows by `"ALL"` or by a category.
    pub by_rule: usize,
    /// How many it allows by saying nothing about them.
    pub by_silence: usize,
}

impl Imported {
    pub(super) fn new(id: &str, name: &str, details: Vec<String>) -> Self {
        Self { id: id.to_owned(), name: name.to_owned(), details }
    }
}

impl ImportReport {
    /// An entry that was there before. It is updated if anything about it changes.
    pub(super) fn note_kept(&mut self, id: &str, name: &str, changes: Vec<String>) {
        if changes.is_empty() {
            self.unchanged += 1;
        } else {
            self.updated.push(Imported::new(id, name, changes));
        }
    }

    pub fn changes_anything(&self) -> bool {
        !self.added.is_empty() || !self.updated.is_empty() || (self.pruned && !self.gone.is_empty())
    }

    /// `14 tools: 2 new, 1 updated, 11 unchanged; 3 no longer listed and kept`
    pub fn tally(&self) -> String {
        let total = text::count(self.added.len() + self.updated.len() + self.unchanged, self.noun);
        let [added, updated, unchanged] = [self.added.len(), self.updated.len(), self.unchanged].map(text::grouped);
        let gone = match (self.gone.len(), self.pruned) {
            (0, _) => String::new(),
            (gone, true) => format!("; {} no longer listed and deleted", text::grouped(gone)),
            (gone, false) => format!("; {} no longer listed and kept", text::grouped(gone)),
        };
        let teams = match self.new_teams.len() {
            0 => String::new(),
            teams => format!("; {}", text::count(teams, "new team")),
        };
        format!("{total}: {added} new, {updated} updated, {unchanged} unchanged{gone}{teams}")
    }
}

impl AllowingRole {
    /// `2 by a rule that covers later entries`
    pub fn how(&self) -> String {
        let ways = [(self.by_rule, "by a rule that covers later entries"), (self.by_silence, "by having no opinion")];
        let used = ways.into_iter().filter(|(entries, _)| *entries > 0);
        text::list(used.map(|(entries, way)| format!("{} {way}", text::grouped(entries))))
    }
}
