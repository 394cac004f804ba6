//! Measures how evenly progress runs, and how soon a cancelled computation returns: `just bench-cancel`.

use factorium::{Cancel, Error, Formula, Job, Radix};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// A computation is cancelled at this many moments, evenly spaced over its time.
const MOMENTS: u32 = 8;

/// Its time, and how far the share that it told ever was from the share of that time.
fn evenness(job: &Job) -> Result<(Duration, f64), Error> {
    let (start, heard) = (Instant::now(), Arc::new(Mutex::new(vec![(Duration::ZERO, 0.0)])));
    let log = heard.clone();
    let listener =
        move |done: f64| log.lock().into_iter().for_each(|mut log| log.push((start.elapsed(), done)));
    job.clone().on_progress(listener).write(Radix::Decimal, std::io::sink())?;
    let (time, heard) = (start.elapsed(), heard.lock().map(|heard| heard.clone()).unwrap_or_default());
    let gaps = heard
        .windows(2)
        .flat_map(|pair| [pair[0].1, pair[1].1].map(|done| (done - pair[1].0.div_duration_f64(time)).abs()));
    Ok((time, gaps.fold(0.0, f64::max)))
}

/// `None` if it had ended by then.
fn delay(job: &Job, moment: Duration) -> Option<Duration> {
    let cancel = Cancel::new();
    std::thread::scope(|scope| {
        let running =
            scope.spawn(|| job.clone().cancel(cancel.clone()).write(Radix::Decimal, std::io::sink()));
        std::thread::sleep(moment);
        let start = Instant::now();
        cancel.cancel();
        matches!(running.join(), Ok(Err(Error::Cancelled))).then(|| start.elapsed())
    })
}

fn main() -> Result<(), Error> {
    let relatives = [
        Formula::multifactorial(30_000_001, 2)?,
        Formula::multifactorial(70_000_001, 7)?,
        Formula::primorial(100_000_000),
    ];
    let binomials =
        [Formula::binomial(100_000_000, 50_000_000)?, Formula::binomial(10u64.pow(12), 5_000_000)?];
    for formula in [Formula::factorial(100_000_000)].into_iter().chain(relatives).chain(binomials) {
        let job = Job::new(formula.clone());
        let (time, gap) = evenness(&job)?;
        let delays =
            Vec::from_iter((0..MOMENTS).filter_map(|i| delay(&job, time * (2 * i + 1) / (2 * MOMENTS))));
        let longest = delays.iter().max().copied().unwrap_or_default();
        println!(
            "{formula}: {time:.1?}, with progress within {:.0} points of the time; cancelled {} times, in {longest:.0?} at most",
            100.0 * gap,
            delays.len()
        );
    }
    Ok(())
}
