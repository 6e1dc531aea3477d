//! Roles and permissions for platforms that run AI agents and workflows.
//!
//! With `default-features = false` this crate is only the resolution module, for a Rust host to embed:
//!
//! ```
//! use std::time::SystemTime;
//!
//! use rolecall::{Question, Reason, Resolver, Subject};
//!
//! let file = r#"{
//!     "format": 1,
//!     "organization": {"id": "acme"},
//!     "catalog": {"nodes": [{"id": "http_request", "category": "web"}]},
//!     "roles": [{"id": "default", "nodes": {"http_request": "block"}}],
//!     "users": [{"id": "ana", "email": "ana@example.com", "org_roles": ["admin"]}]
//! }"#;
//! let now = SystemTime::now();
//! let acme = Resolver::from_json(file, now)?;
//!
//! let question = Question::new(Subject::User("ana"), "use", "node", "http_request");
//! assert_eq!(acme.decide(&question, now), Reason::BlockedByRoles);
//! # Ok::<(), rolecall::Problems>(())
//! ```
//!
//! The order and the numbers of [`Reason`] and [`CapKind`] may change, and `utoipa`'s traits are no part of the interface.
//! This crate turns on `preserve_order` in `serde_json`, for its host too.

#![deny(clippy::unwrap_used, clippy::expect_used, clippy::panic, missing_docs)]
#![cfg_attr(test, allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "a test fails by panicking"))]
// Unit tests leave out the pages and the commands, which are slow to compile and are tested through the real program.
#![cfg_attr(any(test, not(feature = "server")), allow(dead_code, unused_imports, reason = "the server uses the rest"))]

#[cfg(feature = "server")]
mod api;
#[cfg(all(feature = "server", not(test)))]
mod cli;
#[cfg(feature = "server")]
mod clock;
mod embed;
#[cfg(any(feature = "server", feature = "_fuzzing"))]
mod formats;
// Also in a test build, so that linting this package notices when a change breaks it.
#[cfg(any(feature = "_fuzzing", all(test, feature = "server")))]
#[doc(hidden)]
pub mod fuzzing;
#[cfg(feature = "server")]
mod http;
#[cfg(any(feature = "server", feature = "_fuzzing"))]
mod mcp;
mod model;
#[cfg(feature = "server")]
mod oauth;
#[cfg(feature = "server")]
mod oidc;
#[cfg(any(feature = "server", feature = "_fuzzing"))]
mod outbound;
// The address guard is pure, so its unit tests run with those of the core.
#[cfg(all(test, not(any(feature = "server", feature = "_fuzzing"))))]
mod outbound {
    mod guard;
}
#[cfg(feature = "server")]
mod records;
mod resolve;
#[cfg(feature = "server")]
mod saml;
#[cfg(feature = "server")]
mod scheduling;
#[cfg(any(feature = "server", feature = "_fuzzing"))]
mod scim;
#[cfg(feature = "server")]
mod sealing;
#[cfg(feature = "server")]
mod secret;
#[cfg(feature = "server")]
mod service;
#[cfg(feature = "server")]
mod store;
// Shared by the unit tests and `tests/suite`. No release build has it.
#[cfg(any(test, all(debug_assertions, feature = "server")))]
#[doc(hidden)]
pub mod test_support;
#[cfg(all(feature = "server", not(test)))]
mod web;

/// The `rolecall` program. Not part of the library's interface.
#[cfg(all(feature = "server", not(test)))]
#[doc(hidden)]
pub use cli::run;
pub use embed::Resolver;
pub use model::{Cap, CapKind, Problems};
pub use resolve::{Arguments, Question, Reason, Subject};
