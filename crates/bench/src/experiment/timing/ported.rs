//! A sample of a port on its runtime. It runs under a keeper, like a user's program.

use super::child::Terms;
use super::reply::Fault;
use super::side::Side;
use super::stopwatch::{BATCH, Measured, Timing};
use super::turns::{Entrant, PortLaps};
use crate::experiment::Status;
use crate::experiment::series::{Ported, Program};
use crate::runtime::{Absence, Call, STACK_OVERFLOW};
use std::time::Duration;

/// Time for a runtime to start on a busy host, on top of what any child gets.
const START_UP: Duration = Duration::from_secs(10);
/// So many samples of a cell with cold calls go on to a warmed figure. It decides no verdict.
const WARMED_SAMPLES: usize = 3;

/// `samples` is how many the cell has so far, and `length` how long they last.
pub fn entrant(
    side: &Side,
    ported: &Ported,
    terms: Terms,
    samples: usize,
    length: Duration,
) -> Result<Entrant, Fault> {
    let port = match side.ports.get(&ported.runtime) {
        Some(Ok(port)) => port,
        Some(Err(absence @ Absence::Missing(_))) => {
            return Err(Fault(Status::Unmeasured, absence.to_string()));
        }
        Some(Err(absence)) => return Err(Fault(Status::Failed, absence.to_string())),
        None => {
            return Err(Fault(Status::Failed, format!("the port for `{}` was not built", ported.runtime)));
        }
    };
    let (request, is_hastened) = (terms.request, ported.cold_calls.is_none());
    let warm_up = ported.runtime.warm_up(is_hastened);
    let call = Call {
        calls: ported.cold_calls.unwrap_or(1),
        threshold: match ported.cold_calls {
            Some(_) if samples < WARMED_SAMPLES => Duration::MAX,
            None if !request.warm_up.is_zero() => request.threshold().max(warm_up),
            _ => Duration::ZERO,
        },
        warm_up,
        // Long enough to hold its share of the garbage collector's pauses.
        batch: BATCH.max(warm_up / 6),
        earlier: ported.in_order.iter().copied().filter(|&size| size < request.n).collect(),
        ..Call::once(ported.algorithm, request.n, request.threads)
    };
    let further_calls = ported.cold_calls.unwrap_or(0) + usize::from(!call.earlier.is_empty());
    let extra = terms.limit.unwrap_or_default() * further_calls as u32 + 2 * warm_up + START_UP;
    let mut program = Program { env: port.variables(), cwd: port.folder.clone(), ..Program::default() };
    let haste = ported.runtime.haste().filter(|_| is_hastened);
    program.env.extend(haste.map(|(name, value)| (name.to_owned(), value.to_owned())));
    let other_calls = terms.limit.unwrap_or_default() * (call.calls - 1) as u32;
    let laps = PortLaps {
        main_thread: ported.runtime.main_thread(),
        first_is_untimed: samples > 0 && ported.cold_calls.is_none() && !call.threshold.is_zero(),
        patience: Terms { extra: other_calls + call.batch, ..terms }.patience(),
    };
    let terms = Terms { extra, overflow_status: Some(STACK_OVERFLOW), ..terms };
    Ok(Entrant { launch: side.kept(&port.words(&call), &program), terms, length, port: Some(laps) })
}

/// Of a runner's two laps, the one that the series asks for.
pub fn sample(ported: &Ported, Measured { timing: cold, warmed, tasks }: Measured) -> Measured {
    let timing = match (ported.cold_calls, warmed) {
        (None, Some(warmed)) => Timing { warmed_up: Some(true), ..warmed },
        _ => Timing { warmed_up: Some(false), warmed_ns: warmed.map(|warmed| warmed.wall_ns), ..cold },
    };
    Measured { timing, warmed: None, tasks }
}
