//! Tests of the resolution module: properties over seeded random organizations, and units on small written ones.

mod agreement;
mod app_policies;
mod caps;
mod deletions;
mod explanations;
mod findings;
mod inputs;
mod laws;
mod managed;
mod member_sets;
mod previews;
mod reference;
mod requestable;
mod searches;
mod sharded;
mod shortcuts;
mod snapshots;
mod support;
mod unused;
