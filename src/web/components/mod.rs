//! The shared parts that pages are built from. Their looks are in `style/`.

mod choice;
mod dialog;
mod field;
mod icon;
mod paging;
mod search;
mod surfaces;

pub use self::{choice::*, dialog::*, field::*, icon::*, paging::*, search::*, surfaces::*};
