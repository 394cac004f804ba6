//! A known regression, for `scripts/check-trials`. No ordinary build has it.

use factorium_bench::experiment::stopwatch::Stopwatch;

/// With `FACTORIUM_HANDICAP="400000 10 5"`, each computation of 400,000! in radix 10 is followed by
/// work that takes 5% as long. The radix may be `value`.
pub fn applied<T>(stopwatch: &Stopwatch, work: impl Fn() -> T) -> impl Fn() -> T {
    let radix = stopwatch.request.radix.map_or("value".to_owned(), |radix| radix.to_string());
    let (cell, chosen) = (format!("{} {radix} ", stopwatch.request.n), std::env::var("FACTORIUM_HANDICAP"));
    let percent: Option<f64> = chosen.ok().and_then(|chosen| chosen.strip_prefix(&cell)?.parse().ok());
    move || {
        let (start, answer) = (stopwatch.elapsed(), work());
        let end =
            start + stopwatch.elapsed().saturating_sub(start).mul_f64(1.0 + percent.unwrap_or(0.0) / 100.0);
        while stopwatch.elapsed() < end {}
        answer
    }
}
