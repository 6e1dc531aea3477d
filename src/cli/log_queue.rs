//! Writes the log on a thread of its own. A reader that has stalled loses lines, and holds up nothing.

use std::{
    io::{self, Write},
    sync::mpsc::{self, Receiver, SyncSender},
    thread,
    time::{Duration, Instant},
};

use crate::{http::metrics::METRICS, model::text::count};

const WAITING_LINES: usize = 4_096;
const LAST_WAIT: Duration = Duration::from_secs(1);

enum Queued {
    Line(Vec<u8>),
    /// Dropped once all before it has been written.
    Mark(#[expect(dead_code, reason = "held for its drop")] mpsc::Sender<()>),
}

#[derive(Clone)]
pub struct LogQueue(SyncSender<Queued>);

impl LogQueue {
    pub fn start() -> Self {
        let (queue, queued) = mpsc::sync_channel(WAITING_LINES);
        thread::spawn(move || write_out(&queued));
        Self(queue)
    }

    /// Waits until the lines so far have been written, but not for a reader that has stalled.
    pub fn finish(&self) {
        let ((mark, reached), start) = (mpsc::channel(), Instant::now());
        while self.0.try_send(Queued::Mark(mark.clone())).is_err() && start.elapsed() < LAST_WAIT {
            thread::sleep(LAST_WAIT / 100);
        }
        drop(mark);
        reached.recv_timeout(LAST_WAIT).ok();
    }
}

/// The subscriber writes each line with one call.
impl Write for LogQueue {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        if self.0.try_send(Queued::Line(line.to_vec())).is_err() {
            METRICS.dropped_log_lines.inc();
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn write_out(queued: &Receiver<Queued>) {
    let mut reported = 0;
    while let Ok(first) = queued.recv() {
        for next in [first].into_iter().chain(queued.try_iter()) {
            if let Queued::Line(line) = next {
                // A log on a full disk must not take the server down with it.
                io::stderr().write_all(&line).ok();
            }
        }
        let dropped = METRICS.dropped_log_lines.get();
        if dropped > reported {
            tracing::warn!(
                "dropped {} of this log, which was not read in time",
                count((dropped - reported) as usize, "line")
            );
            reported = dropped;
        }
    }
}
