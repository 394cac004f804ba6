//! A sample of a port on its runtime. It runs under a supervisor, like a user's program.

use super::child::SampleSettings;
use super::reply::Fault;
use super::side::Side;
use super::stopwatch::{BATCH, Measured, Timing};
use super::turns::{PortBatches, PreparedSample};
use crate::experiment::series::Ported;
use crate::experiment::{Program, Status};
use crate::runtime::{Call, STACK_OVERFLOW, Unavailable};
use std::time::Duration;

/// Time for a runtime to start on a busy host, on top of what any child gets.
const START_UP: Duration = Duration::from_secs(10);
/// This many samples of a cell with cold calls go on to a warmed figure, which decides no verdict.
const WARMED_SAMPLES: usize = 3;

/// Prepares a port's sample. `samples` is how many the cell has so far, and `length` how long they last.
pub fn prepare(
    side: &Side,
    ported: &Ported,
    settings: SampleSettings,
    samples: usize,
    length: Duration,
) -> Result<PreparedSample, Fault> {
    let port = match side.ports.get(&ported.runtime) {
        Some(Ok(port)) => port,
        Some(Err(absence @ Unavailable::Missing(_))) => {
            return Err(Fault(Status::Unmeasured, absence.to_string()));
        }
        Some(Err(absence)) => return Err(Fault(Status::Failed, absence.to_string())),
        None => {
            return Err(Fault(Status::Failed, format!("the port for `{}` was not built", ported.runtime)));
        }
    };
    let (request, tiers_fast) = (settings.request, ported.cold_calls.is_none());
    let warm_up = ported.runtime.warm_up(tiers_fast);
    let call = Call {
        calls: ported.cold_calls.unwrap_or(1),
        threshold: match ported.cold_calls {
            Some(_) if samples < WARMED_SAMPLES => Duration::MAX,
            None if !request.warm_up.is_zero() => request.threshold().max(warm_up),
            _ => Duration::ZERO,
        },
        warm_up,
        // The batch is long enough to hold its share of the garbage collector's pauses.
        batch: BATCH.max(warm_up / 6),
        earlier: ported.in_order.iter().copied().filter(|&size| size < request.n).collect(),
        ..Call::once(ported.algorithm, request.n, request.threads)
    };
    let further_calls = ported.cold_calls.unwrap_or(0) + usize::from(!call.earlier.is_empty());
    let extra = settings.limit.unwrap_or_default() * further_calls as u32 + 2 * warm_up + START_UP;
    let mut program = Program { env: port.variables(), cwd: port.folder.clone(), ..Program::default() };
    let fast_tiering = ported.runtime.fast_tiering().filter(|_| tiers_fast);
    program.env.extend(fast_tiering.map(|(name, value)| (name.to_owned(), value.to_owned())));
    program.env.extend(ported.env.clone());
    let other_calls = settings.limit.unwrap_or_default() * (call.calls - 1) as u32;
    let batches = PortBatches {
        main_thread: ported.runtime.main_thread(),
        first_is_untimed: samples > 0 && ported.cold_calls.is_none() && !call.threshold.is_zero(),
        allowed_time: SampleSettings { extra: other_calls + call.batch, ..settings }.allowed_time(),
    };
    let settings = SampleSettings { extra, overflow_status: Some(STACK_OVERFLOW), ..settings };
    let mut launch = side.supervised(&port.words(&call), &program);
    ported.runtime.withhold_settings(&mut launch.command);
    Ok(PreparedSample { launch, settings, length, port: Some(batches) })
}

/// Picks the cold or the warmed batch of a port's reply, as the series asks.
pub fn sample(ported: &Ported, Measured { timing: cold, warmed, .. }: Measured) -> Measured {
    let timing = match (ported.cold_calls, warmed) {
        (None, Some(warmed)) => Timing { warmed_up: Some(true), ..warmed },
        _ => Timing { warmed_up: Some(false), warmed_ns: warmed.map(|warmed| warmed.wall_ns), ..cold },
    };
    timing.into()
}
