//! A role's tabs, a file for each.

mod app_drafts;
mod app_notes;
pub mod app_parts;
pub mod features;
pub mod history;
pub mod lifecycle;
pub mod limits;
pub mod models;
pub mod nodes;
mod other_apps;
pub mod permissions;
pub mod picker;
mod requests;
pub mod settings;
pub mod summary;
pub mod tools;
pub mod users;
mod votes;
