//! CSV, as spreadsheets save it and open it.

mod read;
mod records;
mod write;

pub use self::{read::*, write::*};
