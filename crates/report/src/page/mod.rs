//! The two pages of a report. `outline` and `overview` say what they hold and in which order, and `html`
//! and `markdown` set that.

pub mod html;
pub mod markdown;
mod outline;
mod overview;

pub use outline::Outline;

const TITLE: &str = "Factorial timings";

/// The anchor of a run's section, by its place on the page.
fn anchor(index: usize) -> String {
    format!("run-{}", index + 1)
}
