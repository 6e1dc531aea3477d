//! Logs go to standard error. `ROLECALL_LOG` says which.

use std::io::{self, IsTerminal};

use tracing_subscriber::EnvFilter;

use super::log_queue::LogQueue;

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Logs")]
pub struct Options {
    /// How each line is written
    #[arg(long, global = true, value_name = "FORMAT", env = "ROLECALL_LOG_FORMAT", default_value = "text")]
    log_format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

impl Options {
    pub fn start(&self) -> LogQueue {
        let filter = EnvFilter::try_from_env("ROLECALL_LOG").unwrap_or_else(|_| EnvFilter::new("error,rolecall=info"));
        let queue = LogQueue::start();
        let writer = queue.clone();
        let logs = tracing_subscriber::fmt().with_env_filter(filter).with_target(false).log_internal_errors(false);
        let logs = logs.with_writer(move || writer.clone());
        match self.log_format {
            Format::Text => logs.with_ansi(io::stderr().is_terminal()).init(),
            Format::Json => logs.json().flatten_event(true).with_span_list(false).init(),
        }
        queue
    }
}

/// The usual hook writes to standard error itself, where it would wait for a reader that has stalled.
pub fn log_panics() {
    std::panic::set_hook(Box::new(|panic| tracing::error!("{panic}")));
}
