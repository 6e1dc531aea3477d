//! The components that pages are built from. Their styles are in `style/`.
//!
//! Each returns an `AnyView`, because large view types slow the build.

mod badges;
mod buttons;
mod cells;
mod chart;
mod children;
mod choice;
mod dates;
mod dialog;
mod differences;
mod field;
mod form;
mod icon;
mod notice;
mod paging;
mod search;
mod surfaces;
mod table;
mod text;

pub use self::{
    badges::*, buttons::*, cells::*, chart::*, children::*, choice::*, dates::*, dialog::*, differences::*, field::*,
    form::*, icon::*, notice::*, paging::*, search::*, surfaces::*, table::*, text::*,
};
