//! CSV and workbooks, as spreadsheets save it and open it.

mod read;
mod records;
mod workbook;
mod write;

pub use self::{read::*, write::*};
