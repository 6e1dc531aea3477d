//! Lets a long computation be abandoned, although the functions in it return no error.

use std::{
    cell::RefCell,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

thread_local! {
    static IS_CANCELLED: RefCell<Option<Arc<AtomicBool>>> = const { RefCell::new(None) };
}

/// Until the next call, [`checkpoint`] on this thread unwinds once `flag` is set. The caller catches that.
pub fn watch(flag: Option<Arc<AtomicBool>>) {
    IS_CANCELLED.set(flag);
}

/// Belongs in each loop that grows with the organization. It does nothing on a thread that watches no flag.
#[inline]
pub fn checkpoint() {
    let is_cancelled = IS_CANCELLED.with_borrow(|flag| flag.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)));
    if is_cancelled && !std::thread::panicking() {
        // Unlike a panic, this prints nothing.
        std::panic::resume_unwind(Box::new("cancelled"));
    }
}
