//! The use cases. Pages, the API and the command line all come through here, and this is where authority is checked.
//!
//! Each subject is a folder. Its struct has the use cases that read or write the store. Its functions work on an
//! [`OrgContext`] alone, and its `mod.rs` lists those that other code may call.

pub mod access;
pub mod approvals;
pub mod audit;
pub mod auth;
pub mod branding;
pub mod clients;
mod core;
pub mod directory;
pub mod entries;
pub mod events;
pub mod gateway;
pub mod imports;
pub mod jobs;
pub mod mail;
pub mod org_file;
pub mod people;
pub mod requests;
pub mod reviews;
mod subjects;
pub mod tenants;
pub mod usage;
pub mod uses;

pub use self::{
    core::{
        Actor, Authority, Caller, Differences, Error, OrgContext, Preview, PublicUrl, RECENT_DAYS, Removal, Review,
        entity_tag, header_is_for_hosts,
    },
    subjects::{Config, Service},
};
