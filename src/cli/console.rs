//! Answers go to stdout; messages and progress go to stderr. Neither panics on a closed stream.

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressStyle};
use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::sync::Mutex;
use std::time::{Duration, Instant};

/// A reader that closes the pipe has had all that it wanted.
pub fn ignore_closed_pipe(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })
}

pub fn print(text: impl Display) -> Result<()> {
    ignore_closed_pipe(writeln!(std::io::stdout(), "{text}")).context("cannot write to standard output")
}

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    print(serde_json::to_string_pretty(value)?)
}

pub fn note(text: impl Display) {
    // There is nowhere left to report a failure to.
    let _ = writeln!(std::io::stderr(), "{text}");
}

pub fn warn(text: impl Display) {
    note(format_args!("warning: {text}"));
}

/// A bar on a terminal. Anywhere else, a line now and then, so a short job prints none.
pub struct Progress {
    bar: ProgressBar,
    last_line: Mutex<Instant>,
}

const STEPS: f64 = 1000.0;
const BETWEEN_LINES: Duration = Duration::from_secs(5);

impl Progress {
    pub fn new(name: impl Display) -> Self {
        let style = ProgressStyle::with_template("{prefix} [{bar:24}] {percent:>3}% {elapsed:>3} {wide_msg}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
        let bar = ProgressBar::new(STEPS as u64).with_style(style).with_prefix(name.to_string());
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(500));
        }
        Self { bar, last_line: Mutex::new(Instant::now()) }
    }

    /// `done` is from 0 to 1.
    pub fn update(&self, done: f64, doing: impl Display) {
        if !self.bar.is_hidden() {
            self.bar.set_position((done * STEPS) as u64);
            self.bar.set_message(doing.to_string());
        } else if let Ok(mut last_line) = self.last_line.lock()
            && last_line.elapsed() >= BETWEEN_LINES
        {
            note(format_args!("{}: {:.0}%, {doing}", self.bar.prefix(), done * 100.0));
            *last_line = Instant::now();
        }
    }

    pub fn note(&self, text: impl Display) {
        self.bar.suspend(|| note(text));
    }

    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.clear();
    }
}
