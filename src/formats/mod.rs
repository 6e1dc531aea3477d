//! Reading and writing files, as people really save them.

pub mod catalog;
pub mod document;
pub mod encoding;
pub mod in_words;
pub mod people;
pub mod seed;
pub mod sheet;
pub mod status;
