//! A role's tabs, a file for each.

pub mod app_parts;
pub mod features;
pub mod history;
pub mod lifecycle;
pub mod limits;
pub mod nodes;
pub mod permissions;
mod picker;
pub mod settings;
pub mod tools;
pub mod users;
mod votes;
