//! The conditions of App Policies, in CEL. The `cel` crate parses them. They are run here, because its interpreter has no
//! limit on work and would need a copy of the arguments.

#![allow(clippy::wildcard_enum_match_arm, reason = "a type or a syntax that no arm names is a failure")]

mod compile;
mod evaluate;
pub mod form;
mod functions;
mod pattern;
mod value;

use std::{
    fmt,
    sync::{Arc, OnceLock},
};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub use self::{
    compile::Program,
    evaluate::{Budget, Call, Failure},
};
use super::text::grouped;

pub const MAX_BYTES: usize = 4_096;

/// It is compiled on first use, and copies share that.
#[derive(Clone)]
pub struct Condition(Arc<(String, OnceLock<Result<Program, String>>)>);

impl Condition {
    pub fn new(source: impl Into<String>) -> Self {
        Self(Arc::new((source.into(), OnceLock::new())))
    }

    pub fn source(&self) -> &str {
        &self.0.0
    }

    /// The error completes a sentence that starts with the field's name.
    pub fn program(&self) -> Result<&Program, &str> {
        let compile = || match self.source() {
            source if source.len() > MAX_BYTES => {
                Err(format!("has {} bytes, and the limit is {}", grouped(source.len()), grouped(MAX_BYTES)))
            }
            source if source.trim().is_empty() => Err("cannot be empty: leave it out to mean always".to_owned()),
            source => Program::compile(source),
        };
        self.0.1.get_or_init(compile).as_ref().map_err(String::as_str)
    }

    /// A policy counts a failure as true.
    pub fn evaluate(&self, call: &Call<'_>, budget: &Budget) -> Result<bool, Failure> {
        evaluate::run(self.program().map_err(|_| Failure::Unsupported)?, call, budget)
    }
}

impl PartialEq for Condition {
    fn eq(&self, other: &Self) -> bool {
        self.source() == other.source()
    }
}

impl fmt::Debug for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.source().fmt(f)
    }
}

impl Serialize for Condition {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.source())
    }
}

impl<'de> Deserialize<'de> for Condition {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer).map(Self::new)
    }
}
