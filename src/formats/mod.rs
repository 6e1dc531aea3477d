//! Reading and writing files, as people really save them.

pub mod document;
pub mod encoding;
pub mod seed;
pub mod sheet;
