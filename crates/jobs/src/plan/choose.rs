//! Chooses the granularity of a job: it builds the plans of several, and takes the fastest that fits.
//!
//! Two things pull against each other. Finer cuts shorten the longest path, and move more bytes. A
//! product by a layer is cheapest in a few long spans, but only as a stored product can it keep many
//! workers busy, and then it pays to do fewer of them, by longer layers.

use super::build::Sizes;
use super::{Granularity, Plan, Request, Spec};
use crate::format::Format;
use crate::memory;
use crate::memory::LEAF_BYTES;
use crate::message::{PROTOCOL, StorageKind, random_id};
use crate::tuning::*;
use crate::worker::{MAX_ARGUMENT_DIGITS, MAX_LEAVES, MAX_N, is_in_reach};
use anyhow::{Context, Result, bail, ensure};
use factorium_core::check::Checker;
use factorium_core::compute::cuts::leaf_count;
use factorium_core::primes::{Formula, Kind};
use factorium_core::{Error, Radix};
use factorium_system::size;
use itertools::{Itertools, iproduct};
use rug::Integer;

/// The most memory that a plan counts on for one task. A whole product then stays below the size at which GMP aborts.
const LARGEST_BUDGET: u64 = 160_000_000_000;

const LONG_ARGUMENT: &str = "a split job takes an N or an A of up to 100,000 digits";

/// Whether a binomial's n, or the start of a range, is too long for a new job. In a stored job, it may fill its last limb.
fn has_long_argument(formula: &Formula) -> bool {
    let is_long = |n: &Integer| *n >= Integer::from(Integer::u_pow_u(10, MAX_ARGUMENT_DIGITS));
    match formula.kind() {
        Kind::Binomial(binomial) => is_long(&binomial.n),
        Kind::Range(terms) => is_long(&terms.first),
        _ => false,
    }
}

/// The workers that a job is planned for.
#[derive(Clone, Copy)]
pub struct WorkerPool {
    pub workers: usize,
    /// The memory of the smallest worker.
    pub memory: u64,
}

impl Request {
    /// Whether a store would let the job run in less memory than its result takes.
    pub fn can_leave_memory(&self, radix: Radix) -> bool {
        self.format != Format::Gmp && self.format.radix() == radix && self.admit().is_ok()
    }

    /// Refuses, without any work, a number that no pool could do.
    pub fn admit(&self) -> Result<()> {
        if matches!(self.format, Format::Gmp | Format::Binary) {
            factorium_core::check::ensure_gmp_holds(
                &self.formula,
                factorium_core::check::MemoryProfile::InPlace,
            )?;
        }
        let (formula, largest) =
            (&self.formula, if self.format == Format::Gmp { 4_000_000_000 } else { MAX_N });
        if is_in_reach(formula) && formula.bits() <= Formula::factorial(largest).bits() {
            return Ok(());
        }
        let limit = match formula.kind() {
            _ if formula.as_factorial().is_some() => format!("n = {largest}"),
            Kind::Quotient(_) => bail!(Error::Refused(
                "a quotient of factorials, such as a multinomial of three parts or more, is computed only in memory".to_owned()
            )),
            _ if has_long_argument(formula) => bail!(Error::Refused(LONG_ARGUMENT.to_owned())),
            _ => format!("the size of {largest}!, and at primes up to {MAX_N}"),
        };
        let bytes = size(self.result_bytes() as u128);
        bail!(Error::Refused(format!(
            "{formula} would take {bytes}, and with any memory or store this backend stops at {limit}"
        )))
    }
}

impl Plan {
    /// The best plan whose tasks fit the pool, or a refusal that says how much memory it would take.
    pub fn choose(request: &Request, storage_kind: StorageKind, pool: WorkerPool) -> Result<Self> {
        Self::ranked(request, storage_kind, pool, None)?.next().context("no plan was found")
    }

    /// The plans whose tasks fit the pool, best first, and at least one. `legacy` has the number of
    /// leaves and the finished numbers of a job in protocol 1.
    pub fn ranked(
        request: &Request,
        storage_kind: StorageKind,
        pool: WorkerPool,
        legacy: Option<(usize, Vec<usize>)>,
    ) -> Result<impl Iterator<Item = Self> + use<>> {
        request.admit()?;
        ensure!(!has_long_argument(&request.formula), Error::Refused(LONG_ARGUMENT.to_owned()));
        let (leaves, inherited) =
            legacy.map_or((None, Vec::new()), |(leaves, inherited)| (Some(leaves), inherited));
        let (mut sizes, id, primes) = (Sizes::new(request), random_id(), Checker::random().primes());
        let mut fitting = |memory: u64, is_thorough: bool| {
            let budget = memory::budget(memory).min(LARGEST_BUDGET);
            let scored = |granularity: Granularity| {
                let granularity = Granularity { leaves: leaves.unwrap_or(granularity.leaves), ..granularity };
                let spec = Spec {
                    protocol: PROTOCOL,
                    id,
                    request: request.clone(),
                    storage_kind,
                    workers: pool.workers,
                    granularity,
                    primes,
                    inherited: inherited.clone(),
                };
                let plan = Self::build(&spec, &mut sizes).ok().filter(|plan| plan.task_memory() <= budget)?;
                Some((plan.score(), spec))
            };
            let mut tried = granularities(request, storage_kind, pool.workers, budget);
            if !is_thorough && tried.len() > 2 {
                tried.drain(1..tried.len() - 1);
            }
            Vec::from_iter(tried.into_iter().filter_map(scored))
        };
        // The longest product sets the need, however the rest is cut, to well within four times. So the finest cut
        // and the coarsest tell a job that is far too large, and about what it needs, in a hundredth of the time.
        let ample = memory::for_budget(memory::budget(pool.memory).saturating_mul(4));
        let mut specs =
            if fitting(ample, false).is_empty() { Vec::new() } else { fitting(pool.memory, true) };
        if specs.is_empty() {
            let budgets = (20..40).map(|bits| memory::for_budget(1 << bits));
            let needed = budgets
                .filter(|&memory| memory > pool.memory)
                .find(|&memory| !fitting(memory, false).is_empty());
            let needed = needed.map_or("more".to_owned(), |bytes| format!("about {}", size(bytes.into())));
            let available = size(pool.memory.into());
            bail!(Error::Refused(format!(
                "this needs {needed} of memory on the smallest worker, but {available} is available"
            )));
        }
        specs.sort_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        Ok(specs.into_iter().filter_map(move |(_, spec)| Self::build(&spec, &mut sizes).ok()))
    }

    /// Ranks a plan: lower is better. First comes whether the plan keeps to the limit on traffic without giving up
    /// its workers, and then its time, half way to Brent's bound, with a surcharge for its largest matrix.
    fn score(&self) -> (bool, f64) {
        let ((total, paths), workers) = (self.total_cost(), self.spec.workers as f64);
        let (path, result) =
            (paths.into_iter().fold(0.0, f64::max), self.spec.request.result_bytes().max(1e6));
        let is_low_traffic = total.read + total.written + self.printing_bytes() <= MOST_TRAFFIC * result
            && total.nanoseconds / path >= 0.75 * workers.min(LOW_TRAFFIC_WORKERS);
        let time = total.nanoseconds / workers + path * (1.0 - 1.0 / workers) / 2.0;
        let matrix = 8.0 * self.matrix_words() as f64 / result;
        (
            !is_low_traffic && !self.is_mapped() && self.spec.request.cut().is_none(),
            time * (1.0 + MATRIX_SURCHARGE * matrix),
        )
    }
}

/// The granularities worth trying. There are none if the budget is too small for any.
fn granularities(
    request: &Request,
    storage_kind: StorageKind,
    workers: usize,
    budget: u64,
) -> Vec<Granularity> {
    let total = request.format.limbs(8.0 * request.result_bytes());
    // A leaf overshoots its share by a little.
    let leaf = (budget / LEAF_BYTES) as usize * 7 / 8;
    let fewest_leaves =
        if request.cut().is_some() { total } else { request.tree_limbs() }.div_ceil(leaf.max(1));
    if leaf < 1 << 10 || fewest_leaves > MAX_LEAVES {
        return Vec::new();
    }
    let leaves =
        request.cut().map_or(1, |cut| leaf_count(cut, workers).max(fewest_leaves.next_power_of_two()));
    let (pass_tasks, least_width) = match storage_kind {
        StorageKind::Mapping => (MAPPED_TASKS_PER_WORKER * workers, 64),
        // Each task reads a range from each task of the pass before, so the ranges grow as their square.
        _ => {
            let most = (total / LIMBS_PER_STORED_RANGE).isqrt().max(16 * STORED_TASKS_PER_WORKER);
            (most.min(STORED_TASKS_PER_WORKER * workers), LEAST_STORED_COLUMNS)
        }
    };
    let halvings = |from: usize, count: u32| (0..count).map(move |i| from >> i).filter(|&share| share > 0);
    let (shares, spans, strides) = match (workers, request.cut()) {
        (1, None) => (vec![0], vec![1], 1..=3),
        (1, _) => (vec![0], vec![1], 1..=1),
        (_, None) => (
            halvings(8 * workers, 12).filter(|&share| share >= (workers / 16).min(16)).collect(),
            halvings(2 * workers, 12).filter(|&spans| spans <= 64).chain([0]).collect(),
            1..=3,
        ),
        (_, _) => (halvings(8 * workers, 4).collect(), vec![0], 1..=1),
    };
    let granularity = |(share, spans, stride): (usize, usize, u32)| {
        let whole_limbs = total.checked_div(share).unwrap_or(usize::MAX).max(LEAST_SHARED_LIMBS);
        let pass_tasks = if workers == 1 { 1 } else { pass_tasks };
        Granularity {
            budget,
            leaves,
            leaf_limbs: leaf.min(whole_limbs / 4),
            whole_limbs,
            stride,
            spans,
            pass_tasks,
            least_width,
        }
    };
    iproduct!(shares, spans, strides)
        .map(granularity)
        .unique_by(|granularity| (granularity.whole_limbs, granularity.spans, granularity.stride))
        .collect()
}
