//! Every Rust test, in one binary. They use only the public library and the real program.

mod builtins;
mod cases;
mod data_sets;
mod freshness;
mod properties;
mod support;
