//! The organization file: from a parsed document to the changes that it asks for, and back.

#![allow(clippy::wildcard_enum_match_arm, reason = "most matches here are on kinds of JSON value, which never grow")]

mod by_name;
mod entry;
mod export;
mod lenient;
mod lists;
mod locate;
mod org_file;
mod strict;

pub use self::{
    entry::{read_entry, read_object},
    export::Export,
    lenient::{read_leniently, without_lone_surrogates},
    lists::ParsedFile,
    org_file::{FORMAT, OrgFile, first_default_role},
    strict::{MAX_DEPTH, StrictValue, too_deep},
};
