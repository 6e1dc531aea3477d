//! How far an import has got.

#[derive(Clone, Copy)]
pub enum Stage {
    Checking { done: usize, rows: usize },
    Writing { entries: usize },
}

pub type Progress<'a> = &'a (dyn Fn(Stage) + Sync);
