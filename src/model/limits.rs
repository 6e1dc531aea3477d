//! Usage caps. Unset, zero and unlimited are three different things.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{keywords, text};

/// A usage cap. Caps order by generosity, so `Unlimited` is the highest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cap {
    /// At most this many. Zero blocks.
    Limited(u64),
    /// No bound.
    Unlimited,
}

impl Cap {
    /// The largest whole number that every JSON reader holds exactly.
    pub(crate) const MAX: u64 = (1 << 53) - 1;

    /// Rounded down, so that 100 means all of it. `None` for no cap, and for a cap of 0, which has no shares.
    pub(crate) fn percent_used(self, used: u64) -> Option<u128> {
        let Self::Limited(cap) = self else { return None };
        (u128::from(used) * 100).checked_div(u128::from(cap))
    }
}

impl fmt::Display for Cap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Limited(number) => f.write_str(&text::grouped(number)),
            Self::Unlimited => f.write_str("Unlimited"),
        }
    }
}

impl Serialize for Cap {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Limited(number) => serializer.serialize_u64(*number),
            Self::Unlimited => serializer.serialize_str("unlimited"),
        }
    }
}

impl<'de> Deserialize<'de> for Cap {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl de::Visitor<'_> for Visitor {
            type Value = Cap;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "a whole number from 0 to {}, or \"unlimited\"", Cap::MAX)
            }

            fn visit_u64<E: de::Error>(self, number: u64) -> Result<Cap, E> {
                if number > Cap::MAX {
                    return Err(E::invalid_value(de::Unexpected::Unsigned(number), &self));
                }
                Ok(Cap::Limited(number))
            }

            fn visit_str<E: de::Error>(self, word: &str) -> Result<Cap, E> {
                match word {
                    "unlimited" => Ok(Cap::Unlimited),
                    _ => Err(E::invalid_value(de::Unexpected::Str(word), &self)),
                }
            }
        }

        deserializer.deserialize_any(Visitor)
    }
}

keywords! {
    /// What a [`Cap`] counts.
    #[non_exhaustive]
    CapKind {
        /// Workflow runs at the same time.
        ConcurrentRuns = "concurrent_runs",
        /// Agent interactions at the same time.
        ConcurrentAgents = "concurrent_agents",
        /// Credits in a billing month.
        MonthlyCredits = "monthly_credits",
    }
}

impl CapKind {
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::ConcurrentRuns => "Concurrent runs",
            Self::ConcurrentAgents => "Concurrent agents",
            Self::MonthlyCredits => "Monthly credits",
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(default, expecting = "an object of caps")]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Limits {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub concurrent_runs: Option<Cap>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub concurrent_agents: Option<Cap>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub monthly_credits: Option<Cap>,
}

impl Limits {
    pub fn get(mut self, kind: CapKind) -> Option<Cap> {
        *self.get_mut(kind)
    }

    pub fn get_mut(&mut self, kind: CapKind) -> &mut Option<Cap> {
        let Self { concurrent_runs, concurrent_agents, monthly_credits } = self;
        match kind {
            CapKind::ConcurrentRuns => concurrent_runs,
            CapKind::ConcurrentAgents => concurrent_agents,
            CapKind::MonthlyCredits => monthly_credits,
        }
    }
}
