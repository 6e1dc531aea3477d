//! Runs work on a thread of its own, so that it may compute for as long as it needs while decisions go on.

use std::{
    panic::{self, AssertUnwindSafe},
    sync::{
        Arc, LazyLock,
        atomic::{AtomicBool, Ordering},
    },
};

use futures_util::FutureExt;
use tokio::{
    runtime::{Builder, Handle, Runtime},
    sync::oneshot,
};
use tracing::Instrument;

use crate::model::cancellation;

/// Callers bound their own work, so this is never meant to be reached.
const MOST_THREADS: usize = 8_192;
/// Of each thread that runs handlers. An unoptimised build copies its futures on the stack, and needs several times as much.
pub const STACK_BYTES: usize = if cfg!(debug_assertions) { 8 << 20 } else { 2 << 20 };

// Only their pools of threads are used. There are two, because a thread cannot raise its priority again.
static NORMAL: LazyLock<Runtime> = LazyLock::new(|| pool("aside", || ()));
static LOW: LazyLock<Runtime> = LazyLock::new(|| pool("aside-low", lower_priority));

#[derive(Clone, Copy)]
pub enum Priority {
    Normal,
    /// Gives way to other threads at each checkpoint. On Linux it also runs at a lower priority, and leaves a core free.
    Low,
}

/// Dropping the returned future cancels `work`, at its next `await` or [`cancellation::checkpoint`].
///
/// What `work` spawns goes to the caller's runtime. Call this from that runtime's tasks only: a new thread inherits the
/// priority of the one that starts it.
pub async fn run<T: Send + 'static>(priority: Priority, work: impl Future<Output = T> + Send + 'static) -> T {
    let (runtime, work) = (Handle::current(), AssertUnwindSafe(Box::pin(work.in_current_span())).catch_unwind());
    let (mut done, outcome) = oneshot::channel();
    let is_cancelled = SetOnDrop(Arc::default());
    let flag = Arc::clone(&is_cancelled.0);
    let pool = match priority {
        Priority::Normal => &NORMAL,
        Priority::Low => &LOW,
    };
    pool.spawn_blocking(move || {
        cancellation::watch(Some(flag), matches!(priority, Priority::Low));
        runtime.block_on(async move {
            tokio::select! {
                biased;
                () = done.closed() => {}
                outcome = work => drop(done.send(outcome)),
            }
        });
        cancellation::watch(None, false);
    });
    let outcome = outcome.await.unwrap_or_else(|lost| Err(Box::new(lost)));
    outcome.unwrap_or_else(|cause| panic::resume_unwind(cause))
}

struct SetOnDrop(Arc<AtomicBool>);

impl Drop for SetOnDrop {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

#[expect(clippy::expect_used, reason = "a runtime with no driver opens nothing that could fail")]
fn pool(name: &str, on_start: fn()) -> Runtime {
    let mut builder = Builder::new_current_thread();
    builder
        .thread_name(name)
        .thread_stack_size(STACK_BYTES)
        .max_blocking_threads(MOST_THREADS)
        .on_thread_start(on_start);
    builder.build().expect("a runtime")
}

/// Priority alone is not enough: while every core is busy, a thread that wakes may wait 4 ms for the scheduler's tick.
#[cfg(target_os = "linux")]
fn lower_priority() {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};

    rustix::process::nice(10).ok();
    let Ok(mut cores) = sched_getaffinity(Some(rustix::process::getpid())) else { return };
    if let Some(first) = (0..CpuSet::MAX_CPU).find(|core| cores.is_set(*core)).filter(|_| cores.count() > 1) {
        cores.unset(first);
        sched_setaffinity(None, &cores).ok();
    }
}

/// Other systems have one priority for the whole process.
#[cfg(not(target_os = "linux"))]
fn lower_priority() {}
