//! Reading and writing files, as people really save them.

pub mod document;
pub mod encoding;
pub mod in_words;
pub mod seed;
pub mod sheet;
