//! A task is data from the network, so every size in it is checked before it is used.

use crate::message::Task;
use crate::work::{Matrix, Number, Work};
use anyhow::{Context, Result, ensure};
use factorium_core::check::{Checker, checked_factors};
use factorium_core::compute::cuts::Leaf;
use factorium_core::primes::{Factorisation, Formula, Kind};
use factorium_mul::{MAX_LENGTH_BITS, MAX_STORED_ROWS, PRIME_COUNT};

/// The largest n of a job. Its last product just fits the longest transform, in either radix.
pub const MAX_N: u64 = 200_000_000_000;
/// The longest argument of a binomial or a range, and the limbs that hold it. Every leaf's task carries it.
pub const MAX_ARGUMENT_DIGITS: u32 = 100_000;
const MAX_ARGUMENT_LIMBS: usize = 5191;
/// The most leaves in a cut, a layer or a cofactor.
pub const MAX_LEAVES: usize = 1 << 14;
/// The factors in one task of the check, which may have up to twice as many: a few tenths of a second.
pub const CHECKED_FACTORS: u64 = 1 << 27;
/// The most limbs that one worker holds of a number, which is below the size at which GMP aborts.
const MAX_HELD_LIMBS: usize = 2_000_000_000;
/// Above any length, set or address of a real job, and far from overflowing.
const MAX_INDEX: usize = 1 << 44;
const MAX_PARTS: usize = 1 << 16;

/// Whether a number has no more factors or primes than the largest factorial, and fits a task.
pub fn is_in_reach(formula: &Formula) -> bool {
    let has_json_form = match formula.kind() {
        Kind::Quotient(_) => formula.as_factorial().is_some(),
        _ => !formula.is_zero() && formula.argument_limbs() <= MAX_ARGUMENT_LIMBS,
    };
    has_json_form && checked_factors(formula).max(Factorisation::of(formula).powers.limit()) <= MAX_N
}

/// The checker of a task that is safe to run.
pub fn validate(task: &Task) -> Result<Checker> {
    let format = task.format;
    match task.work {
        Work::Leaf { ref factors, into } => {
            validate_held(into)?;
            validate_leaf(factors, into)?;
        }
        Work::Whole { a, b, into } => {
            validate_held(into)?;
            validate_product(a, Some(b.unwrap_or(a)), into)?;
        }
        Work::Span { long, short, budget, into } => {
            validate_product(long, short, into)?;
            ensure!(
                budget <= MAX_INDEX as u64 && short.is_none_or(|short| short.limbs <= MAX_HELD_LIMBS),
                "its pieces are too long"
            );
            ensure!(
                !into.has_carries && into.limbs.div_ceil(into.tile) == into.parts,
                "its spans do not cover its result"
            );
        }
        Work::Forward { matrix, operand, from } => {
            validate_matrix(matrix, task)?;
            validate_number(from)?;
            ensure!(
                operand < matrix.operands && matrix.filled_by(from.limbs) <= matrix.rows,
                "its operand does not fit its matrix"
            );
        }
        Work::Rows { matrix, prime } => {
            validate_matrix(matrix, task)?;
            ensure!(prime < PRIME_COUNT, "it has no such prime");
        }
        Work::Inverse { matrix, into } | Work::Carry { matrix, into } => {
            validate_matrix(matrix, task)?;
            validate_number(into)?;
            let is_tiled = (into.tile, into.parts) == (matrix.tile(), matrix.bands());
            ensure!(
                is_tiled && into.limbs <= matrix.rows * into.tile * into.parts,
                "its result does not fit its matrix"
            );
        }
        Work::Check { ref of, parts, .. } => {
            ensure!(
                is_in_reach(of)
                    && parts <= MAX_PARTS
                    && checked_factors(of) <= 2 * CHECKED_FACTORS * parts as u64,
                "its range is impossible"
            )
        }
        Work::Print { from, zeros, size, parts, .. } => {
            validate_number(from)?;
            let most = from.limbs as u64 * format.digits_per_limb() as u64;
            let is_counted = task
                .digits
                .and_then(|digits| digits.checked_sub(zeros))
                .is_some_and(|own| (1..=most).contains(&own));
            ensure!(
                is_counted && zeros <= MAX_INDEX as u64 && size > 0 && parts <= crate::parts::MAX_PARTS,
                "its part is impossible"
            );
        }
    }
    ensure!(task.part < task.work.parts(), "it has no such part");
    Checker::with_primes(task.primes).context("its moduli are out of range")
}

fn validate_number(Number { set, limbs, tile, parts, has_carries, address }: Number) -> Result<()> {
    let is_sized = (1..=MAX_INDEX).contains(&limbs) && (limbs.min(16)..=MAX_INDEX).contains(&tile);
    ensure!(
        is_sized && (1..=MAX_PARTS).contains(&parts) && set.max(address) <= MAX_INDEX,
        "a number's size is out of range"
    );
    ensure!(
        limbs.div_ceil(tile * parts) <= if has_carries { MAX_STORED_ROWS } else { 1 },
        "a number has too many tiles"
    );
    Ok(())
}

fn validate_held(number: Number) -> Result<()> {
    validate_number(number)?;
    ensure!(
        number.limbs <= MAX_HELD_LIMBS && number.tile == number.limbs,
        "its result is too long for one worker"
    );
    Ok(())
}

fn validate_product(a: Number, b: Option<Number>, into: Number) -> Result<()> {
    [a, into].into_iter().chain(b).try_for_each(validate_number)?;
    ensure!(into.limbs == a.limbs + b.map_or(0, |b| b.limbs), "its result is not as long as its operands");
    Ok(())
}

fn validate_leaf(leaf: &Leaf, into: Number) -> Result<()> {
    match leaf {
        &Leaf::Range { after, last, zeros } => {
            ensure!(after <= last && last <= MAX_N && zeros <= MAX_N, "its range is impossible")
        }
        Leaf::Primes { of, primes, powers, .. } => {
            ensure!(
                is_in_reach(of)
                    && primes.start <= primes.end
                    && primes.end <= Factorisation::of(of).powers.limit() + 7,
                "its range is impossible"
            );
            ensure!(powers.iter().all(|&(base, _)| base > 1), "a power has no base");
            // The sieve takes a byte for 16 numbers, and the sparsest binomial has a limb for 320.
            ensure!(
                primes.end - primes.start <= 512 * into.limbs as u64 + (1 << 20),
                "it is larger than it says"
            );
        }
        Leaf::Terms { of, places } => {
            let factorisation = is_in_reach(of).then(|| Factorisation::of(of));
            let cofactor = factorisation.as_ref().and_then(Factorisation::cofactor);
            // Each leaf passes over all the primes, so none may be a smaller share than a plan's.
            let is_a_share =
                |count: u64| places.end <= count && count / MAX_LEAVES as u64 <= places.end - places.start;
            let cofactor =
                cofactor.filter(|cofactor| places.start <= places.end && is_a_share(cofactor.0.count));
            let bits = cofactor.context("its range is impossible")?.planned_bits(places.clone());
            ensure!(bits <= 65.0 * into.limbs as f64, "it is larger than it says");
        }
    }
    Ok(())
}

fn validate_matrix(matrix: Matrix, task: &Task) -> Result<()> {
    let Matrix { set, digit, operands, rows, columns, width, group_rows } = matrix;
    let is_cut = columns.is_power_of_two() && width.is_power_of_two() && (64..=columns).contains(&width);
    ensure!(
        is_cut && columns / width <= MAX_PARTS && (1..=rows).contains(&group_rows) && rows <= MAX_STORED_ROWS,
        "its matrix is impossible"
    );
    ensure!(matrix.shape().bits() <= MAX_LENGTH_BITS, "its transform is too long");
    ensure!(
        (1..=2).contains(&operands) && set <= MAX_INDEX && digit.limb_base() == task.format.base(),
        "its matrix is impossible"
    );
    let is_whole_strips = width.is_multiple_of(matrix.shape().strip_columns());
    ensure!(
        is_whole_strips || task.storage_kind != crate::StorageKind::Mapping,
        "its bands cut through strips"
    );
    Ok(())
}
