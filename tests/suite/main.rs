//! Every Rust test, in one binary. They use only the public library and the real program.

mod accounts;
mod authority;
mod authzen;
mod builtins;
mod cases;
mod command_line;
mod credentials;
mod data_sets;
mod directory;
mod faults;
mod fixtures;
mod freshness;
mod gateway;
mod hosted_postgres;
mod housekeeping;
mod imports;
mod layout;
mod management;
mod migrations;
mod operating;
mod org_file;
mod properties;
mod routes;
mod support;
mod surprises;
mod usage;
