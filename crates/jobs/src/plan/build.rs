//! Makes the plan of a spec. It uses no measured rate, so the same spec always gives the same plan.
//!
//! Each product is done in the first of three ways that suits it:
//!
//! | way | when | tasks |
//! |---|---|---|
//! | whole | it is small | one |
//! | in spans | one operand is short, and fits a worker | one for each span of the result |
//! | stored | otherwise | bands, groups of rows, bands again, and the carries |

use super::layers::Layers;
use super::{Granularity, Plan, Request, Spec, Stage, Step};
use crate::format::Format;
use crate::memory::{LEAF_BYTES, Pieces};
use crate::message::{PROTOCOL, StorageKind};
use crate::storage::Set;
use crate::work::{Matrix, Number, Work};
use crate::worker::{CHECKED_FACTORS, MAX_LEAVES, is_in_reach};
use anyhow::{Context, Result, ensure};
use factorium_core::check::{Checker, checked_factors};
use factorium_core::compute::cuts;
use factorium_core::compute::cuts::Leaf;
use factorium_core::primes::{Cofactor, Factorisation};
use factorium_mul::{MAX_STORED_ROWS, PRIME_COUNT, Shape};
use std::collections::HashMap;
use std::ops::Range;

/// A pass takes no more memory than this unless it must. Its ranges are long by then, and the file
/// cache has better use for the rest.
/// The plans of stored jobs depend on this value, so it must not change.
const PASS_BYTES: u64 = 1 << 30;

/// The most limbs in one span, whose object then has fewer parts than S3 allows.
const MAX_SPAN_LIMBS: usize = 1 << 30;

type Leaves = Vec<(Leaf, f64)>;

/// The sizes of a request's leaves, which take a sieve to find. Plans of several granularities share them.
pub struct Sizes {
    request: Request,
    layers: Option<Layers>,
    cofactor: Option<Cofactor>,
    /// The leaves found so far: by the layer and the size of its leaves, or by the number of leaves in a cut.
    known: HashMap<(u32, usize), Leaves>,
}

impl Sizes {
    pub fn new(request: &Request) -> Self {
        let (formula, factorisation) = (&request.formula, Factorisation::of(&request.formula));
        let layers = request
            .cut()
            .is_none()
            .then(|| Layers::new(formula, &factorisation.powers, request.format.radix()));
        Self {
            request: request.clone(),
            layers,
            cofactor: factorisation.cofactor().cloned(),
            known: HashMap::new(),
        }
    }

    /// The cofactor as leaves of equally many terms, and of at most `limbs` unless that makes too many.
    fn terms(&self, limbs: usize) -> Leaves {
        let Some(cofactor) = &self.cofactor else { return Vec::new() };
        let (count, mut parts) = (cofactor.0.count, 1);
        let places = |part: u64, parts: u64| count * part / parts..count * (part + 1) / parts;
        let last_limbs =
            |parts: u64| self.request.format.limbs(cofactor.planned_bits(places(parts - 1, parts)));
        while 2 * parts <= count.min(MAX_LEAVES as u64) && last_limbs(parts) > limbs {
            parts *= 2;
        }
        let leaf = |part: u64| {
            let places = places(part, parts);
            (
                Leaf::Terms { of: self.request.formula.clone(), places: places.clone() },
                cofactor.planned_bits(places),
            )
        };
        (0..parts.min(count)).map(leaf).collect()
    }

    /// The leaves of layer `bit`, of at most `size` limbs. For a cut, `size` is their number.
    fn leaves(&mut self, bit: u32, size: usize) -> Leaves {
        let (n, format) = (checked_factors(&self.request.formula), self.request.format);
        let find = || match (&self.layers, self.request.cut()) {
            (Some(layers), _) => layers.leaves(bit, size as f64 * (format.base() as f64).log2()),
            (_, cut) => cut.map(|cut| cuts::leaves(n, cut, format.radix(), size).0).unwrap_or_default(),
        };
        self.known.entry((bit, size)).or_insert_with(find).clone()
    }
}

/// A number, and the step that makes it.
#[derive(Clone, Copy)]
struct Made {
    number: Number,
    step: usize,
}

struct Builder<'a> {
    spec: &'a Spec,
    format: Format,
    granularity: Granularity,
    sizes: &'a mut Sizes,
    steps: Vec<Step>,
    stages: Vec<Stage>,
    sets: Vec<(Set, usize)>,
    inherited: Vec<usize>,
}

impl Plan {
    /// The plan of a stored spec, which is validated first, as it may hold anything.
    pub fn new(spec: Spec) -> Result<Self> {
        let Granularity { budget, leaves, leaf_limbs, whole_limbs, stride, spans, pass_tasks, least_width } =
            spec.granularity;
        let counts = [leaves, spans.max(1), pass_tasks, spec.workers, stride as usize];
        let Request { formula, .. } = &spec.request;
        ensure!(
            spec.protocol == PROTOCOL
                && is_in_reach(formula)
                && (spec.request.cut().is_none() || formula.as_factorial().is_some())
                && counts.iter().all(|count| (1..=MAX_LEAVES).contains(count))
                && leaf_limbs.min(whole_limbs) >= (spec.request.tree_limbs() / MAX_LEAVES).max(1)
                && least_width.is_power_of_two()
                && budget <= 1 << 44,
            "its plan is impossible"
        );
        Self::build(&spec, &mut Sizes::new(&spec.request))
    }

    pub(super) fn build(spec: &Spec, sizes: &mut Sizes) -> Result<Self> {
        let checker = Checker::with_primes(spec.primes).context("its moduli are out of range")?;
        let (Request { formula, format, .. }, n) =
            (spec.request.clone(), checked_factors(&spec.request.formula));
        let zeros = sizes
            .layers
            .as_ref()
            .map_or_else(|| cuts::trailing_zeros(format.radix(), 0, n), |layers| layers.zeros);
        let (steps, stages, sets, inherited) = Default::default();
        let mut builder =
            Builder { spec, format, granularity: spec.granularity, sizes, steps, stages, sets, inherited };
        let result =
            if spec.request.cut().is_some() { builder.cut() } else { builder.powers_and_cofactor() }?;
        let parts =
            (n / CHECKED_FACTORS).max((n >> 22).min(spec.granularity.pass_tasks as u64)).max(1) as usize;
        let (set, stage) = (builder.sets.len(), builder.stages.len());
        builder.stage(Work::Check { of: formula, parts, set });
        builder.steps.push(Step { operands: Vec::new(), stages: stage..stage + 1, sets: set..set + 1 });
        let Builder { steps, stages, sets, .. } = builder;
        // Each range leaves out only the zeros that it has by itself.
        let own_zeros = |stage: &Stage| {
            if let Work::Leaf { factors: Leaf::Range { zeros, .. }, .. } = stage.work {
                Some(zeros)
            } else {
                None
            }
        };
        let zeros = stages.iter().filter_map(own_zeros).reduce(|a, b| a + b).unwrap_or(zeros);
        Ok(Self {
            spec: spec.clone(),
            checker,
            steps,
            stages,
            sets,
            result: result.number,
            zeros,
            inherited: builder.inherited,
        })
    }
}

impl Builder<'_> {
    fn powers_and_cofactor(&mut self) -> Result<Made> {
        let (layers, terms) = (
            self.sizes.layers.as_ref().context("a cut has no layers")?,
            self.sizes.terms(self.granularity.leaf_limbs),
        );
        let (count, has_powers) = (layers.count(), !layers.is_one());
        if terms.is_empty() {
            return self.nested(0..count, true);
        }
        let powers = has_powers.then(|| self.nested(0..count, true)).transpose()?;
        let leaves = Vec::from_iter(terms.into_iter().map(|leaf| self.leaf(leaf)));
        let cofactor = self.tree(&leaves)?;
        powers.map_or(Ok(cofactor), |powers| self.product(powers, Some(cofactor)))
    }

    /// The product of `layer[b]^(2^b)` over some layers, by Horner's rule, with b counted from the first of them.
    /// If they include the top layer, this is the running product, which is squared again and again. Otherwise
    /// it is an operand by which the running product is multiplied.
    fn nested(&mut self, layers: Range<u32>, is_running: bool) -> Result<Made> {
        let (leaf, bits) = self.sizes.layers.as_ref().context("a cut has no layers")?.nested(layers.clone());
        // The running product is mostly squares, which cost less for each limb than the tree of a layer.
        let most = if is_running {
            self.granularity.whole_limbs.min((self.granularity.budget / LEAF_BYTES) as usize)
        } else {
            0
        };
        if self.format.limbs(bits) <= most.max(self.granularity.leaf_limbs) {
            return Ok(self.leaf((leaf, bits)));
        }
        if layers.len() == 1 {
            let leaves = self.sizes.leaves(layers.start, self.granularity.leaf_limbs);
            let leaves = Vec::from_iter(leaves.into_iter().map(|leaf| self.leaf(leaf)));
            return self.tree(&leaves);
        }
        let middle =
            (layers.start + if is_running { self.granularity.stride } else { 1 }).min(layers.end - 1);
        let mut above = self.nested(middle..layers.end, is_running)?;
        for _ in layers.start..middle {
            above = self.product(above, None)?;
        }
        let below = self.nested(layers.start..middle, false)?;
        self.product(above, Some(below))
    }

    /// Splits the leaves where their sizes balance.
    fn tree(&mut self, leaves: &[Made]) -> Result<Made> {
        if let [only] = leaves {
            return Ok(*only);
        }
        let (total, mut before) = (leaves.iter().map(|leaf| leaf.number.limbs).sum::<usize>(), 0);
        let in_first_half = |leaf: &&Made| {
            before += leaf.number.limbs;
            2 * before - leaf.number.limbs <= total
        };
        let (low, high) =
            leaves.split_at(leaves.iter().take_while(in_first_half).count().clamp(1, leaves.len() - 1));
        let (low, high) = (self.tree(low)?, self.tree(high)?);
        self.product(low, Some(high))
    }

    /// The leaves of a cut, merged in pairs, level by level.
    fn cut(&mut self) -> Result<Made> {
        let (mut level, mut count) = (Vec::new(), 0..);
        for leaf in self.sizes.leaves(0, self.granularity.leaves) {
            let made = self.leaf(leaf);
            level.push(self.inheritable(made, count.next()));
        }
        while level.len() > 1 {
            let merged = level.chunks(2).map(|pair| match *pair {
                [a, b] => self.product(a, Some(b)).map(|made| self.inheritable(made, count.next())),
                _ => Ok(pair[0]),
            });
            level = merged.collect::<Result<Vec<Made>>>()?;
        }
        Ok(level[0])
    }

    /// An inherited number is planned as a copy of itself. The migration writes the copy, and so the
    /// original is computed only if the copy is lost.
    fn inheritable(&mut self, made: Made, index: Option<usize>) -> Made {
        if !index.is_some_and(|index| self.spec.inherited.contains(&index)) {
            return made;
        }
        let into = self.number(made.number.limbs, 1);
        self.inherited.push(self.stages.len());
        self.step(into, vec![made.step], [Work::Span { long: made.number, short: None, budget: 0, into }])
    }

    fn leaf(&mut self, (factors, bits): (Leaf, f64)) -> Made {
        let into = self.number(self.format.limbs(bits), 1);
        self.step(into, Vec::new(), [Work::Leaf { factors, into }])
    }

    /// `a · b`, or `a²`.
    fn product(&mut self, a: Made, b: Option<Made>) -> Result<Made> {
        let (other, operands) = (b.unwrap_or(a).number, vec![a.step, b.unwrap_or(a).step]);
        let (long, short) = if a.number.limbs >= other.limbs { (a.number, other) } else { (other, a.number) };
        let (limbs, Granularity { budget, whole_limbs, spans, .. }) =
            (long.limbs + short.limbs, self.granularity);

        let into = self.number(limbs, 1);
        let whole = Work::Whole { a: long, b: b.map(|_| short), into };
        if self.format == Format::Gmp || limbs <= whole_limbs && whole.memory(self.format, false) <= budget {
            return Ok(self.step(into, operands, [whole]));
        }
        let into = self.number(limbs, spans.max(limbs.div_ceil(MAX_SPAN_LIMBS)));
        let is_short = spans > 0 && 4 * short.limbs <= long.limbs && into.tile >= short.limbs;
        if is_short && Pieces::new(self.format, short, into, budget).is_some() {
            return Ok(self.step(into, operands, [Work::Span { long, short: Some(short), budget, into }]));
        }
        let matrix = self.matrix(long, short, b.map_or(1, |_| 2))?;
        let set = matrix.convolved(PRIME_COUNT);
        let into =
            Number { set, limbs, tile: matrix.tile(), parts: matrix.bands(), has_carries: true, address: 0 };
        let forward = [long, short].into_iter().enumerate().map(|(operand, from)| Work::Forward {
            matrix,
            operand,
            from,
        });
        let stages =
            forward.take(matrix.operands).chain((0..PRIME_COUNT).map(|prime| Work::Rows { matrix, prime }));
        Ok(self.step(
            into,
            operands,
            stages.chain([Work::Inverse { matrix, into }, Work::Carry { matrix, into }]),
        ))
    }

    /// The shape that suits the caches, cut as finely as the workers and their memory call for.
    fn matrix(&self, long: Number, short: Number, operands: usize) -> Result<Matrix> {
        let digit = self.format.digit(short.limbs).context("a product would not be exact")?;
        let (digits, is_mapped) = (
            digit.digits_in(long.limbs) + digit.digits_in(short.limbs),
            self.spec.storage_kind == StorageKind::Mapping,
        );
        let (tasks, words) =
            (self.granularity.pass_tasks, (self.granularity.budget.min(PASS_BYTES) / 8) as usize);
        let words = if is_mapped { usize::MAX } else { words };
        let with = |columns: usize| Matrix {
            set: self.sets.len(),
            digit,
            operands,
            rows: digits.div_ceil(columns),
            columns,
            width: columns,
            group_rows: 1,
        };
        let mut matrix = with(Shape::holding(digits).columns.max(64));
        let can_narrow = |matrix: Matrix| matrix.columns > 64 && 2 * matrix.rows <= MAX_STORED_ROWS;
        let has_few_rows = |matrix: Matrix| {
            PRIME_COUNT * matrix.rows < tasks && matrix.columns / tasks > self.granularity.least_width
        };
        while can_narrow(matrix) && (matrix.group_words() > words || has_few_rows(matrix)) {
            matrix = with(matrix.columns / 2);
        }
        matrix.group_rows = matrix.rows.div_ceil(tasks).min(words / matrix.group_words()).max(1);
        let least =
            if is_mapped { matrix.shape().strip_columns() } else { 64 }.max(self.granularity.least_width);
        matrix.width = (matrix.columns / tasks.next_power_of_two()).max(least).min(matrix.columns);
        while matrix.width > 64 && matrix.band_words() > words {
            matrix.width /= 2;
        }
        Ok(matrix)
    }

    /// The next number, in at most `parts` tiles. It takes no place until a step makes it.
    fn number(&self, limbs: usize, parts: usize) -> Number {
        let tile = limbs.div_ceil(parts).max(limbs.min(16));
        Number {
            set: self.sets.len(),
            limbs,
            tile,
            parts: limbs.div_ceil(tile),
            has_carries: false,
            address: 0,
        }
    }

    fn step(&mut self, number: Number, operands: Vec<usize>, stages: impl IntoIterator<Item = Work>) -> Made {
        let first = self.stages.len();
        stages.into_iter().for_each(|work| self.stage(work));
        self.steps.push(Step { operands, stages: first..self.stages.len(), sets: number.sets() });
        Made { number, step: self.steps.len() - 1 }
    }

    fn stage(&mut self, work: Work) {
        debug_assert_eq!(work.outputs().start, self.sets.len());
        self.sets.extend(work.outputs().map(|id| (Set { id, parts: work.parts() }, self.stages.len())));
        let first_task = self.stages.last().map_or(0, |stage| stage.first_task + stage.work.parts());
        self.stages.push(Stage { work, step: self.steps.len(), first_task });
    }
}
