//! What `run` and `check` do around their samples: warnings, progress, and Ctrl-C.

use super::console::warn;
use super::progress::Progress;
use anyhow::{Result, anyhow};
use factorium_bench::analysis::Summary;
use factorium_bench::experiment;
use factorium_bench::experiment::{Event, Host, Plan, Series, Status};
use factorium_report::units::grouped;

pub fn until_interrupted<T, E: From<anyhow::Error>>(
    work: impl Future<Output = Result<T, E>>,
) -> Result<T, E> {
    factorium_process::runtime().map_err(anyhow::Error::from)?.block_on(async {
        tokio::select! {
            biased;
            () = factorium_process::interrupted() => Err(anyhow!("interrupted").into()),
            outcome = work => outcome,
        }
    })
}

pub fn show(progress: &Progress, plan: &Plan, event: Event) {
    match event {
        Event::Starting { n, round, done } => {
            let done = (round as f64 - 1.0 + done) / plan.rounds as f64;
            // A command without sizes is filed under n = 1, which would mean nothing to its user.
            let size = if n == 1 { String::new() } else { format!(", n = {}", grouped(n)) };
            progress.update(done, format_args!("round {round} of {}{size}", plan.rounds));
        }
        fault => show_fault(progress, fault),
    }
}

pub fn show_fault(progress: &Progress, event: Event) {
    // A missing runtime was named once, at the start.
    if let Event::Fault { label, n, status, cause } = event
        && status != Status::Unmeasured
    {
        progress.note(format_args!("{status}: {label} at n = {}: {cause}", grouped(n)));
    }
}

/// Warns if over a tenth of the threaded samples had one core. Fewer move no median.
pub fn warn_of_serial_samples(summary: &Summary) {
    let (serial, all) = summary.serial_samples();
    if 10 * serial > all {
        warn(format_args!(
            "the host keeps giving threads one core: {serial} of {all} threaded samples ran serially, so their series look slower than they are"
        ));
    }
}

pub fn warn_of_conditions() {
    if cfg!(debug_assertions) {
        warn("this is a debug build, whose times mean nothing; build with --release");
    }
    if !cfg!(target_os = "linux") {
        warn(
            "on this system samples neither take turns nor keep to one core, so they are noisier, and their memory is not measured",
        );
    }
    let host = Host::current();
    if host.load > 0.5 * host.cores as f64 {
        warn(format_args!(
            "the host has been busy (load {:.1} on {} cores); stop other work for steadier times",
            host.load, host.cores
        ));
    }
}

pub fn warn_of_crowding(series: &[Series]) {
    for series in series.iter().filter(|series| series.local_threads() > experiment::cores()) {
        warn(format_args!(
            "`{}` has more threads or workers than this host has cores; they will take turns",
            series.label
        ));
    }
}
