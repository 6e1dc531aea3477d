//! The library, behind the same `USER ACTION TYPE ID` questions that tests put to the server and the command line.

use std::time::SystemTime;

pub use rolecall::test_support::universe::BUILTINS;
use rolecall::{Cap, CapKind, Question, Resolver, Subject};
use serde_json::{Value, json};

const CAPS: [(&str, CapKind); 3] = [
    ("concurrent_runs", CapKind::ConcurrentRuns),
    ("concurrent_agents", CapKind::ConcurrentAgents),
    ("monthly_credits", CapKind::MonthlyCredits),
];

/// The user that stands for the anonymous subject.
pub const ANONYMOUS: &str = "-";

/// Splits `USER ACTION TYPE ID`.
#[track_caller]
pub fn four_words(words: &str) -> [&str; 4] {
    words.splitn(4, ' ').collect::<Vec<_>>().try_into().unwrap()
}

/// An organization file in the library, at one moment.
pub struct Library {
    pub resolver: Resolver,
    pub now: SystemTime,
}

impl Library {
    #[track_caller]
    pub fn of(file: &Value) -> Self {
        let now = SystemTime::now();
        Self { resolver: Resolver::from_json(&file.to_string(), now).unwrap(), now }
    }

    pub fn question(words: &str) -> Question<'_> {
        let [user, action, kind, id] = four_words(words);
        Question::new(if user == ANONYMOUS { Subject::Anonymous } else { Subject::User(user) }, action, kind, id)
    }

    /// The reason for `USER ACTION TYPE ID`.
    pub fn decide(&self, words: &str) -> &'static str {
        self.resolver.decide(&Self::question(words), self.now).as_str()
    }

    /// A user's caps as a file writes them, each null for an unknown user.
    pub fn limits(&self, user: &str) -> Value {
        let written = |kind| match self.resolver.cap(user, kind, self.now) {
            Some(Cap::Limited(number)) => json!(number),
            Some(Cap::Unlimited) => json!("unlimited"),
            None => Value::Null,
        };
        CAPS.into_iter().map(|(name, kind)| (name, written(kind))).collect()
    }
}
