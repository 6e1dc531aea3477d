//! Unit tests of the model.

mod conditions;
mod file;
mod group_mapping;
mod merge;
mod month;
mod references;
mod support;
mod text;
mod validation;
