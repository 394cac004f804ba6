//! A bar on a terminal. Anywhere else, a line now and then, so a short job prints none.

use super::console::{note, tell_of};
use crate::{Fallback, Options, Stage};
use indicatif::{ProgressBar, ProgressStyle};
use std::fmt::Display;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const STEPS: f64 = 1000.0;
const BETWEEN_LINES: Duration = Duration::from_secs(5);
/// The time left is given once this much time has passed, and this share of the work.
const LEAST_FOR_ESTIMATE: (Duration, f64) = (Duration::from_secs(1), 0.02);

pub struct Progress {
    bar: ProgressBar,
    state: Mutex<State>,
}

struct State {
    last_line: Instant,
    /// The first share that [`Progress::advance`] was given, which is not 0 if the job was resumed, and its time.
    first: Option<(Instant, f64)>,
    done: f64,
    /// When `done` last changed.
    since: Instant,
    doing: String,
}

/// The time left, if the rest goes at the rate so far. The share rose from `first` to `done` in `elapsed`, and the
/// tasks in hand have been `running` since.
fn time_left(elapsed: Duration, running: Duration, first: f64, done: f64) -> Option<String> {
    let rest = elapsed.as_secs_f64() * (1.0 - done) / (done - first);
    let seconds = (rest - running.as_secs_f64()).max(rest / 8.0);
    (elapsed >= LEAST_FOR_ESTIMATE.0 && done - first >= LEAST_FOR_ESTIMATE.1).then(|| match seconds {
        ..600.0 => format!("{:.0} s left", seconds.max(1.0)),
        ..36_000.0 => format!("{:.0} min left", seconds / 60.0),
        _ => format!("{:.0} h left", seconds / 3600.0),
    })
}

impl Progress {
    pub fn new(name: impl Display) -> Self {
        let style = ProgressStyle::with_template("{prefix} [{bar:24}] {percent:>3}% {elapsed:>3} {wide_msg}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
        let bar = ProgressBar::new(STEPS as u64)
            .with_style(style)
            .with_prefix(factorium_system::secret::hidden(&name.to_string()));
        if !bar.is_hidden() {
            // The crate's own ticker panics if no thread can be started. Without one, the bar moves only with the work.
            let shown = bar.downgrade();
            _ = std::thread::Builder::new().spawn(move || {
                while shown.upgrade().filter(|bar| !bar.is_finished()).map(|bar| bar.tick()).is_some() {
                    std::thread::sleep(Duration::from_millis(500));
                }
            });
        }
        Self {
            bar,
            state: Mutex::new(State {
                last_line: Instant::now(),
                first: None,
                done: 0.0,
                since: Instant::now(),
                doing: "multiplying".to_owned(),
            }),
        }
    }

    /// A copy of `options` whose computations this bar follows, for as long as the copy lives.
    pub fn following(self, options: &Options) -> Options {
        options.clone().on_progress(move |stage| match stage {
            Stage::Multiplying(done) => self.advance(done),
            Stage::FallingBack(cause) => self.tell_of(cause),
            _ => (),
        })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Shows the share that is `done`, from 0 to 1, and what is being done.
    pub fn update(&self, done: f64, doing: impl Display) {
        if !self.bar.is_hidden() {
            self.bar.set_position((done * STEPS) as u64);
            self.bar.set_message(doing.to_string());
        } else if let mut state = self.state()
            && state.last_line.elapsed() >= BETWEEN_LINES
        {
            note(format_args!("{}: {:.0}%, {doing}", self.bar.prefix(), (done * 100.0).floor()));
            state.last_line = Instant::now();
        }
    }

    /// Sets what [`Progress::advance`] says is being done.
    pub fn set_doing(&self, doing: impl Display) {
        self.state().doing = doing.to_string();
    }

    /// Shows a share that rises evenly with time, and the time left.
    pub fn advance(&self, done: f64) {
        let mut state = self.state();
        let (start, first) = *state.first.get_or_insert((Instant::now(), done));
        if std::mem::replace(&mut state.done, done) != done {
            state.since = Instant::now();
        }
        let left = time_left(state.since - start, state.since.elapsed(), first, done);
        let text = format!("{}{}", state.doing, left.map_or(String::new(), |left| format!(", {left}")));
        drop(state);
        if done < 1.0 {
            self.update(done, text);
        }
    }

    /// Starts the estimate of the time left anew, since after a wait the rate so far says nothing.
    pub fn reset_estimate(&self) {
        self.state().first = None;
    }

    pub fn done(&self) -> f64 {
        self.state().done
    }

    pub fn note(&self, text: impl Display) {
        self.bar.suspend(|| note(text));
    }

    pub fn tell_of(&self, fallback: Fallback) {
        self.bar.suspend(|| tell_of(fallback));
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_follows_the_pace_of_this_run_alone() {
        let left = |seconds: u64, first: f64, done: f64| {
            time_left(Duration::from_secs(seconds), Duration::ZERO, first, done)
        };
        assert_eq!(left(10, 0.0, 0.25).unwrap(), "30 s left");
        assert_eq!(
            time_left(Duration::from_secs(10), Duration::from_secs(4), 0.0, 0.25).unwrap(),
            "26 s left"
        );
        assert_eq!(left(600, 0.6, 0.7).unwrap(), "30 min left");
        assert_eq!(left(36_000, 0.0, 0.2).unwrap(), "40 h left");
        assert_eq!([left(0, 0.0, 0.5), left(60, 0.5, 0.5), left(60, 0.5, 0.4)], [None, None, None]);
    }
}
