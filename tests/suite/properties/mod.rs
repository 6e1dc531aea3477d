//! Seeded random organizations through the server and the stores. The resolution module's own property tests are in
//! `src/resolve/tests`.

mod deletions;
mod explanations;
mod member_lists;
pub mod previews;
mod searches;
mod stores;
