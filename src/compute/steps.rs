//! The steps of a computation in memory: the multiplication, the conversion to a radix, and the check.

use super::threads::{self, TaskTiming};
use super::{Options, Stage};
use crate::Error;
use crate::algorithm::{Cut, Method, Watch, auto, auto_digits};
use crate::backend::{
    Backend, DecimalNtt, Gmp, Import, KroneckerNtt, Ntt, Observed, Radix, Schoolbook, Value,
};
use crate::check::Checker;
use crate::monitor::Monitor;
use crate::ntt::Multiplier;
use crate::primes::{Factorisation, Formula};
use crate::tuning::{GMP_VALUE_BELOW, SMALL_BELOW};
use rug::Integer;

impl Options {
    /// n! by `workers` threads of the current pool, with its tasks. Like every split job, it is checked.
    pub(crate) fn on_threads(
        &self,
        n: u64,
        radix: Option<Radix>,
        workers: usize,
        monitor: &Monitor,
    ) -> Result<(Value, Vec<TaskTiming>), Error> {
        fn on<B: Import>(
            b: B,
            (n, cut, workers): (u64, Cut, usize),
            monitor: &Monitor,
        ) -> Result<(Value, Vec<TaskTiming>), Error> {
            let (number, timings) = threads::run(&b, n, cut, workers, monitor)?;
            Ok((b.finish(number), timings))
        }
        let (formula, multiplier, quiet) =
            (Formula::factorial(n), self.multiplier()?, &monitor.without_listener());
        let (value, timings) = match (self.cut()?.map(|cut| (n, cut, workers)), self.chosen_backend(), radix)
        {
            (None, _, _) => (self.multiply(multiplier, &formula, radix, monitor)?, Vec::new()),
            (Some(job), Backend::Ntt, Some(Radix::Decimal)) => {
                on(DecimalNtt::new(multiplier, quiet), job, monitor)?
            }
            (Some(job), Backend::Ntt, _) => on(Ntt::new(multiplier, quiet), job, monitor)?,
            (Some(job), _, _) => on(Observed(Gmp, quiet), job, monitor)?,
        };
        let value = converted(value, radix, quiet);
        check(&formula, &value, quiet).map(|()| (value, timings))
    }

    pub(crate) fn value(
        &self,
        formula: &Formula,
        radix: Option<Radix>,
        monitor: &Monitor,
    ) -> Result<Value, Error> {
        let (multiplier, _memory) = self.admit(formula, radix)?;
        self.report(Stage::Multiplying(0.0));
        let value = self.multiply(multiplier, formula, radix, monitor)?;
        if monitor.is_cancelled() {
            return Err(Error::Cancelled);
        }
        self.report(Stage::Multiplying(1.0));
        let is_checked = matches!(self.algorithm.method(), Method::Split(_));
        if self.verify || is_checked {
            self.report(Stage::Verifying);
        }
        if self.verify && !is_checked {
            check(formula, &value, monitor)?;
        }
        Ok(value)
    }

    /// The computation alone, once [`Options::admit`] has passed it.
    pub(crate) fn multiply(
        &self,
        multiplier: Multiplier,
        formula: &Formula,
        radix: Option<Radix>,
        monitor: &Monitor,
    ) -> Result<Value, Error> {
        let (backend, decimal) = (self.chosen_backend(), radix == Some(Radix::Decimal));
        // Any other number is left to `auto`, as if it were too large for each shortcut.
        let n = formula.as_factorial().unwrap_or(u64::MAX);
        // The size check keeps the n of a factorial below 2³².
        let native = || Integer::from(Integer::factorial(n as u32));
        let value = match (self.algorithm.method(), backend) {
            (Method::Published(run), _) if monitor.can_cancel() => {
                run(backend, multiplier, n, Watch::Cancel(monitor))
            }
            (Method::Published(run), _) => run(backend, multiplier, n, Watch::Nothing),
            (Method::GmpNative, _) => Value::Gmp(native()),
            (Method::Split(_), _) => self.on_threads(n, radix, rayon::current_num_threads(), monitor)?.0,
            (Method::Auto, Backend::Ntt) if decimal && n < SMALL_BELOW => {
                Value::Decimal(auto_digits::factorial(&DecimalNtt::new(multiplier, monitor), n))
            }
            (Method::Auto, Backend::Ntt) if n < GMP_VALUE_BELOW => Value::Binary(native(), multiplier),
            (Method::Auto, Backend::Gmp) if n < GMP_VALUE_BELOW => Value::Gmp(native()),
            (Method::Auto, _) if formula.is_zero() => Value::Gmp(Integer::new()),
            (Method::Auto, Backend::Schoolbook) => by_auto(formula, |_| Observed(Schoolbook, monitor))?,
            (Method::Auto, Backend::Gmp) => by_auto(formula, |_| Observed(Gmp, monitor))?,
            (Method::Auto, Backend::Ntt) => match radix.filter(|radix| radix.needs_kronecker()) {
                Some(radix) => by_auto(formula, |_| KroneckerNtt::new(multiplier, monitor, radix))?,
                None if decimal => {
                    by_auto(formula, |bits| DecimalNtt::for_result(multiplier, monitor, bits))?
                }
                None => by_auto(formula, |bits| Ntt::for_result(multiplier, monitor, bits))?,
            },
        };
        Ok(converted(value, radix, monitor))
    }
}

/// `backend` is told the size of a result that is nearly all squares. Others get no plan for their memory.
fn by_auto<B: Import>(formula: &Formula, backend: impl FnOnce(f64) -> B) -> Result<Value, Error> {
    let factorisation = Factorisation::of(formula);
    let b = backend(if factorisation.is_nearly_all_squares() { formula.bits() } else { 0.0 });
    Ok(b.finish(auto::evaluate(&b, factorisation)?))
}

fn converted(value: Value, radix: Option<Radix>, monitor: &Monitor) -> Value {
    match radix {
        Some(radix) => value.converted_for(radix, monitor),
        None => value,
    }
}

fn check(formula: &Formula, value: &Value, monitor: &Monitor) -> Result<(), Error> {
    if Checker::random().accepts(formula, value, monitor) { Ok(()) } else { Err(Error::WrongResult) }
}
