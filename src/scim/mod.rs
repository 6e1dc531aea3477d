//! SCIM 2.0 (RFC 7643 and 7644): its attributes, filters and patches. No I/O.

pub mod attributes;
mod chain;
pub mod discovery;
mod document;
mod edit;
mod error;
pub mod filter;
mod loose_filters;
pub mod members;
mod patch;
mod path;
pub mod person;
pub mod projection;
pub mod values;

use self::error::Result;
pub use self::{
    discovery::MAX_PAGE,
    document::{Document, field, listed, text},
    edit::Edit,
    error::{Error, Faults, ScimType},
};
