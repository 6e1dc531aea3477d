//! Every Rust test, in one binary. They use only the public library and the real program.

mod freshness;
mod support;
