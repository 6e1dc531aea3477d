//! The shared parts that pages are built from. Their looks are in `style/`.

mod actions;
mod choice;
mod dates;
mod dialog;
mod differences;
mod field;
mod icon;
mod paging;
mod search;
mod surfaces;
mod table;

pub use self::{
    actions::*, choice::*, dates::*, dialog::*, differences::*, field::*, icon::*, paging::*, search::*, surfaces::*,
    table::*,
};
