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
#![cfg_attr(not(feature = "server"), allow(dead_code, unused_imports, reason = "the server uses the rest"))]

#[cfg(feature = "server")]
mod api;
#[cfg(feature = "server")]
mod cli;
#[cfg(feature = "server")]
mod clock;
mod embed;
#[cfg(feature = "server")]
mod formats;
#[cfg(feature = "server")]
mod http;
#[cfg(feature = "server")]
mod mcp;
mod model;
#[cfg(feature = "server")]
mod oidc;
#[cfg(feature = "server")]
mod outbound;
mod resolve;
#[cfg(feature = "server")]
mod scim;
#[cfg(feature = "server")]
mod sealing;
#[cfg(feature = "server")]
mod secret;
#[cfg(feature = "server")]
mod service;
#[cfg(feature = "server")]
mod store;
#[cfg(feature = "server")]
mod web;

/// The `rolecall` program. Not part of the library's interface.
#[cfg(feature = "server")]
#[doc(hidden)]
pub use cli::run;
pub use embed::Resolver;
pub use model::{Cap, CapKind, Problems};
pub use resolve::{Question, Reason, Subject};
