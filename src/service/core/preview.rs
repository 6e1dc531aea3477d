//! What a write would do to people's access, and whether its caller wants to see that first.

use std::fmt;

use crate::resolve::{compare::Comparison, impact::Impact};

/// Whether a write stops before it is made, and returns its [`Preview`].
#[derive(Clone, Default, PartialEq)]
pub enum Review {
    #[default]
    Never,
    /// A dry run.
    Always,
    /// Unless it changes nobody's access, and has no side effect.
    IfNotable,
    /// Unless its impact still has this fingerprint.
    IfOtherThan(String),
}

/// An impact, less what the caller may not learn.
pub struct Preview {
    pub impact: Impact,
    pub fingerprint: String,
    /// Whether the caller may learn who the people are.
    pub shows_names: bool,
    /// What the audit log would say.
    pub summary: String,
    /// Where one role is edited, its rows that differ.
    pub edit: Option<Comparison>,
    /// What it does to invitations, the group mapping, tokens, credentials and the ends of grants, in sentences.
    pub side_effects: Vec<String>,
    /// For each change of a cap, how many users already use more than they would get.
    pub over_caps: Vec<usize>,
    pub lost_in_use: super::LostInUse,
}

/// For the operator, from whom nothing is hidden.
impl From<Impact> for Preview {
    fn from(impact: Impact) -> Self {
        let fingerprint = impact.fingerprint();
        let (summary, side_effects, over_caps, lost_in_use) = Default::default();
        Self { impact, fingerprint, shows_names: true, summary, edit: None, side_effects, over_caps, lost_in_use }
    }
}

impl fmt::Debug for Preview {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.impact.summary())
    }
}
