//! The steps of a computation in memory: the multiplication, the conversion to a radix, and the check.

use super::threads::{self, TaskTiming};
use super::{Settings, Stage};
use crate::Error;
use crate::algorithm::{Algorithm, Cut, Instrumentation, Method, auto, auto_small};
use crate::backend::{
    Backend, DecimalNtt, Gmp, Import, KroneckerNtt, Ntt, Observed, Radix, Schoolbook, Value,
};
use crate::check::Checker;
use crate::primes::{Factorisation, Formula};
use crate::tuning::{
    CONSECUTIVE_BELOW, FFT_FROM, GMP_VALUE_BELOW, PORTABLE_FFT_FROM, SMALL_BELOW, UNTRANSFORMED_BITS,
};
use factorium_mul::{Fallback, Monitor, Multiplier, Simd, Transform};
use rug::Integer;

impl Settings {
    /// n! by `workers` threads of the current pool, with its tasks. Like every split job, it is checked.
    pub fn on_threads(
        &self,
        n: u64,
        radix: Option<Radix>,
        workers: usize,
        monitor: &Monitor,
    ) -> Result<(Value, Vec<TaskTiming>), Error> {
        let (formula, mut timings) = (Formula::factorial(n), Vec::new());
        let value =
            self.checked(self.multiplier()?, &formula, true, monitor, |multiplier| match self.cut()? {
                Some(cut) => {
                    self.in_tasks(multiplier, (n, cut, workers), radix, monitor).map(|(value, tasks)| {
                        timings = tasks;
                        value
                    })
                }
                None => self.unchecked(multiplier, &formula, radix, monitor),
            })?;
        Ok((value, timings))
    }

    fn in_tasks(
        &self,
        multiplier: Multiplier,
        job: (u64, Cut, usize),
        radix: Option<Radix>,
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
        let quiet = &monitor.without_listener();
        let (value, timings) = match (self.chosen_backend(), radix) {
            (Backend::Ntt, Some(Radix::Decimal)) => on(DecimalNtt::new(multiplier, quiet), job, monitor)?,
            (Backend::Ntt, _) => on(Ntt::new(multiplier, quiet), job, monitor)?,
            _ => on(Observed(Gmp, quiet), job, monitor)?,
        };
        Ok((converted(value, radix, multiplier, quiet), timings))
    }

    /// Admits the computation, and gives its checked value, in limbs that suit `radix`.
    pub fn value(&self, formula: &Formula, radix: Option<Radix>, monitor: &Monitor) -> Result<Value, Error> {
        let (multiplier, _memory) = self.admit(formula, radix)?;
        self.report(Stage::Multiplying(0.0));
        self.multiply(multiplier, formula, radix, monitor)
    }

    /// The computation and its check, once [`Settings::admit`] has passed it.
    pub fn multiply(
        &self,
        multiplier: Multiplier,
        formula: &Formula,
        radix: Option<Radix>,
        monitor: &Monitor,
    ) -> Result<Value, Error> {
        let is_demanded = self.verify.unwrap_or_else(|| !self.is_too_short_to_transform(formula, radix))
            || matches!(self.algorithm.method(), Method::Split(_));
        self.checked(multiplier, formula, is_demanded, monitor, |multiplier| {
            let value = self.unchecked(multiplier, formula, radix, monitor)?;
            if monitor.is_cancelled() {
                return Err(Error::Cancelled);
            }
            self.report(Stage::Multiplying(1.0));
            if is_demanded {
                self.report(Stage::Verifying);
            }
            Ok(value)
        })
    }

    /// Such a result would take a large part of its time again to check.
    fn is_too_short_to_transform(&self, formula: &Formula, radix: Option<Radix>) -> bool {
        let is_binary = radix.is_none_or(|radix| radix.value().is_power_of_two());
        match formula.as_factorial() {
            Some(n) if is_binary && self.algorithm == Algorithm::AUTO => n < FFT_FROM,
            Some(n) => n < CONSECUTIVE_BELOW,
            None => formula.bits() < UNTRANSFORMED_BITS,
        }
    }

    /// What `compute` makes of a formula, by `twice_if_wrong` with the chosen transform.
    pub fn checked(
        &self,
        proved: Multiplier,
        formula: &Formula,
        is_demanded: bool,
        monitor: &Monitor,
        compute: impl FnMut(Multiplier) -> Result<Value, Error>,
    ) -> Result<Value, Error> {
        let is_right = |value: &Value| Checker::of_process().accepts(formula, value, monitor);
        let least = if proved.path() == Simd::Portable { PORTABLE_FFT_FROM } else { FFT_FROM };
        let is_tiny = !is_demanded
            && self.transform == Transform::Auto
            && formula.as_factorial().is_some_and(|n| n < least);
        let may_use_fft = self.chosen_backend() == Backend::Ntt && !is_tiny;
        let first = if may_use_fft { proved.with(self.transform) } else { proved };
        twice_if_wrong(first, is_demanded, monitor, compute, is_right)
    }

    fn unchecked(
        &self,
        multiplier: Multiplier,
        formula: &Formula,
        radix: Option<Radix>,
        monitor: &Monitor,
    ) -> Result<Value, Error> {
        let (backend, decimal) = (self.chosen_backend(), radix == Some(Radix::Decimal));
        // Any other number is left to `auto`, as if it were too large for each shortcut.
        let n = formula.as_factorial().unwrap_or(u64::MAX);
        // Admission keeps the n of a factorial below 2³².
        let native = || Integer::from(Integer::factorial(n as u32));
        let value = match (self.algorithm.method(), backend) {
            (Method::Published(run), _) if monitor.is_attended() => {
                run(backend, multiplier, n, Instrumentation::Cancel(monitor))
            }
            (Method::Published(run), _) => run(backend, multiplier, n, Instrumentation::Nothing),
            (Method::GmpNative, _) => Value::Gmp(native()),
            (Method::Split(cut), _) => {
                self.in_tasks(multiplier, (n, cut, factorium_system::parallel::threads()), radix, monitor)?.0
            }
            (Method::Auto, Backend::Ntt) if decimal && n < SMALL_BELOW => {
                auto_small::digits(&DecimalNtt::for_result(multiplier, monitor, small_bits(n)), n)
            }
            (Method::Auto, Backend::Ntt) if n < FFT_FROM && !multiplier.uses_fft() => {
                auto_small::value(&Ntt::without_transforms(multiplier, monitor), n)
            }
            (Method::Auto, Backend::Ntt) if n < SMALL_BELOW => {
                auto_small::value(&Ntt::for_result(multiplier, monitor, small_bits(n)), n)
            }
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
        Ok(converted(value, radix, multiplier, monitor))
    }
}

/// What `compute` makes by the multiplier `first`. This is the one way in which a computation in memory uses the FFT, and its
/// result is then checked even if no check `is_demanded`. A wrong result is made again by the NTT alone.
pub(super) fn twice_if_wrong<T>(
    first: Multiplier,
    is_demanded: bool,
    monitor: &Monitor,
    mut compute: impl FnMut(Multiplier) -> Result<T, Error>,
    is_right: impl Fn(&T) -> bool,
) -> Result<T, Error> {
    let value = compute(first)?;
    if !(is_demanded || first.uses_fft()) || is_right(&value) {
        return Ok(value);
    }
    drop(value);
    monitor.fall_back(Fallback::FailedCheck);
    Some(compute(first.with(Transform::Ntt))?).filter(is_right).ok_or(Error::WrongResult)
}

/// Roughly the bits of n!, or none if it is too small to plan its memory.
fn small_bits(n: u64) -> f64 {
    if n < FFT_FROM { 0.0 } else { (n * u64::from(n.ilog2())) as f64 }
}

/// `backend` is told the size of a result that is nearly all squares. Others get no plan for their memory.
fn by_auto<B: Import>(formula: &Formula, backend: impl FnOnce(f64) -> B) -> Result<Value, Error> {
    if let Some(terms) = auto::plain_terms(formula) {
        let b = backend(0.0);
        return Ok(b.finish(auto::of_terms(&b, &terms)));
    }
    let factorisation = Factorisation::of(formula);
    let b = backend(if factorisation.is_nearly_all_squares() { formula.bits() } else { 0.0 });
    Ok(b.finish(auto::evaluate(&b, factorisation)?))
}

/// Converts a value for its radix. That comes before the check, so it may use the FFT too.
pub(super) fn converted(
    value: Value,
    radix: Option<Radix>,
    multiplier: Multiplier,
    monitor: &Monitor,
) -> Value {
    match (value, radix) {
        (Value::Binary(integer, _), Some(Radix::Decimal)) => {
            Value::Binary(integer, multiplier).converted_for(Radix::Decimal, monitor)
        }
        (value, Some(radix)) => value.converted_for(radix, monitor),
        (value, None) => value,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use factorium_system::parallel;
    use factorium_system::parallel::trace::Trace;

    /// Which tries of a computation used the FFT, if the result of each such try is wrong.
    fn tries(options: Settings, n: u64) -> Vec<bool> {
        let (right, mut tries) = (Integer::from(Integer::factorial(n as u32)), Vec::new());
        let compute = |multiplier: Multiplier| {
            tries.push(multiplier.uses_fft());
            Ok(Value::Gmp(right.clone() + u32::from(multiplier.uses_fft())))
        };
        let value =
            options.checked(Multiplier::best(), &Formula::factorial(n), false, Monitor::NONE, compute);
        assert!(value.unwrap().into_integer() == right);
        tries
    }

    #[test]
    fn a_result_of_the_fft_is_checked_unasked_and_made_again_if_it_is_wrong() {
        assert_eq!(tries(Settings { transform: Transform::Fft, ..Settings::default() }, 10), [true, false]);
        assert_eq!(
            tries(Settings { transform: Transform::Fft, ..Settings::default() }, 20_000),
            [true, false]
        );
        assert_eq!(tries(Settings { transform: Transform::Ntt, ..Settings::default() }, 20_000), [false]);
    }

    #[test]
    fn the_choice_of_transform_reaches_every_product_and_none_is_done_again() {
        Trace::start();
        let formulas = [Formula::factorial(5000), Formula::factorial(300_000), Formula::primorial(2_000_000)];
        for (formula, radix) in
            formulas.iter().flat_map(|f| [Radix::Decimal, Radix::Hexadecimal].map(|r| (f, r)))
        {
            let algorithms =
                [Algorithm::AUTO, "prime-swing".parse().unwrap(), "range-split".parse().unwrap()];
            for algorithm in algorithms.into_iter().take(formula.as_factorial().map_or(1, |_| 3)) {
                let by = |transform: Transform| {
                    let (options, mut digits) =
                        (Settings { algorithm, transform, ..Settings::default() }, Vec::new());
                    parallel::alone(1, || options.write_formula(formula, radix, &mut digits)).unwrap();
                    (digits, Trace::take())
                };
                let ((exact, by_ntt), (checked, by_fft)) = (by(Transform::Ntt), by(Transform::Fft));
                assert!(exact == checked, "{formula} {algorithm}");
                assert!(
                    by_ntt.fft_products == 0 && by_fft.fft_products > 0 && by_fft.redone == 0,
                    "{formula} {algorithm}"
                );
            }
        }
    }
}
