//! Shows on standard error how far a long import is: a bar on a terminal, and a few lines in a log.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::{model::text::count, service::imports::Stage};

/// A smaller import is over before anyone could read about it.
const LONG: usize = 10_000;

/// The bar goes when this is dropped.
pub struct ProgressMeter(ProgressBar);

impl ProgressMeter {
    pub fn start() -> Self {
        let bar = ProgressBar::no_length().with_finish(ProgressFinish::AndClear);
        let meter = Self(bar);
        meter.restyle("{spinner} {msg} {elapsed}", "Reading the file".to_owned());
        meter.0.enable_steady_tick(Duration::from_millis(120));
        meter
    }

    pub fn show(&self, stage: Stage) {
        match stage {
            Stage::Checking { done: 0, rows } => {
                self.0.set_length(rows as u64);
                self.begin("{spinner} {msg} {bar:30} {percent}% {elapsed}", "Checking", rows, "row");
            }
            Stage::Checking { done, .. } => self.0.set_position(done as u64),
            Stage::Writing { entries } => self.begin("{spinner} {msg} {elapsed}", "Writing", entries, "change"),
        }
    }

    fn begin(&self, template: &str, verb: &str, size: usize, noun: &str) {
        let message = format!("{verb} {}", count(size, noun));
        if self.0.is_hidden() && size >= LONG {
            eprintln!("{message}");
        }
        self.restyle(template, message);
    }

    fn restyle(&self, template: &str, message: String) {
        self.0.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner()));
        self.0.set_message(message);
    }
}
