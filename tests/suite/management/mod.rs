//! What the management API does.

mod audit;
mod catalog;
mod lists;
mod manual;
mod safe_defaults;
mod sharing;
mod tokens;
mod trail;
