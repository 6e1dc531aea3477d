//! Logs go to standard error. `ROLECALL_LOG` says which.

use std::io::{self, IsTerminal};

use tracing_subscriber::EnvFilter;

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
    pub fn start(&self) {
        let filter = EnvFilter::try_from_env("ROLECALL_LOG").unwrap_or_else(|_| EnvFilter::new("error,rolecall=info"));
        // A log on a full disk must not take the server down with it.
        let logs = tracing_subscriber::fmt().with_env_filter(filter).with_target(false).log_internal_errors(false);
        match self.log_format {
            Format::Text => logs.with_ansi(io::stderr().is_terminal()).with_writer(io::stderr).init(),
            Format::Json => logs.json().flatten_event(true).with_span_list(false).with_writer(io::stderr).init(),
        }
    }
}
