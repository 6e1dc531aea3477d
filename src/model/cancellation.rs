//! Lets a long computation be abandoned, although the functions in it return no error, or give way to other threads.

use std::{
    cell::RefCell,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

/// This many checkpoints take about a tenth of a millisecond.
const YIELD_EVERY: u32 = 128;

struct Watch {
    is_cancelled: Arc<AtomicBool>,
    gives_way: bool,
    checkpoints: u32,
}

thread_local! {
    static WATCH: RefCell<Option<Watch>> = const { RefCell::new(None) };
}

/// Until the next call, [`checkpoint`] on this thread unwinds once `flag` is set. The caller catches that.
pub fn watch(flag: Option<Arc<AtomicBool>>, gives_way: bool) {
    WATCH.set(flag.map(|is_cancelled| Watch { is_cancelled, gives_way, checkpoints: 0 }));
}

/// Belongs in each loop that grows with the organization or the request. It does nothing on a thread that watches no flag.
#[inline]
pub fn checkpoint() {
    let is_cancelled = WATCH.with_borrow_mut(|watch| {
        let Some(watch) = watch else { return false };
        watch.checkpoints = (watch.checkpoints + 1) % YIELD_EVERY;
        if watch.gives_way && watch.checkpoints == 0 {
            std::thread::yield_now();
        }
        watch.is_cancelled.load(Ordering::Relaxed)
    });
    if is_cancelled && !std::thread::panicking() {
        // Unlike a panic, this prints nothing.
        std::panic::resume_unwind(Box::new("cancelled"));
    }
}
