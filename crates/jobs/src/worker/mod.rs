//! Does one task, on any storage. Every executor runs this same code.

mod print;
mod span;
mod validation;

pub use print::stored_digits;
pub use validation::{CHECKED_FACTORS, MAX_ARGUMENT_DIGITS, MAX_LEAVES, MAX_N, is_in_reach, validate};

use super::format::{Format, trimmed};
use super::message::{Checksum, Meter, Outcome, Report, StorageKind, Task};
use super::storage::{Buffer, Pass, Shuffle, Sink, Storage, TaskError, TaskResult, Tile};
use super::work::{Matrix, Number, Work};
use crate::parts::Layout;
use anyhow::{Context as _, Result, anyhow, ensure};
use factorium_core::backend::Gmp;
use factorium_core::check::{Checker, GMP_BYTES, Residues, Share};
use factorium_core::compute::cuts::Leaf;
use factorium_mul::{Context, Monitor, Multiplier, Passes, Scratch, Transform};
use factorium_system::size;

/// Does tasks one at a time, and keeps its buffer between them.
pub struct Worker {
    multiplier: Multiplier,
    /// The worker refuses a task that needs more bytes than this.
    memory: u64,
    /// The worker refuses a task that would give GMP a number of more bytes than this.
    pub(super) gmp_bytes: u128,
    buffer: Buffer,
    monitor: Monitor,
}

impl Worker {
    /// A worker that keeps within `memory` bytes.
    pub fn new(multiplier: Multiplier, memory: u64, monitor: &Monitor) -> Self {
        Self {
            multiplier,
            memory,
            gmp_bytes: GMP_BYTES,
            buffer: Buffer::new(monitor),
            monitor: monitor.clone(),
        }
    }

    /// Gives back the memory that the worker has kept for the next task.
    pub fn release_memory(&mut self) {
        self.buffer.release();
    }

    /// Does a task on the objects of a store or a server. Any failure is in the report.
    pub fn execute_stored(&mut self, task: &Task, storage: &Shuffle) -> Report {
        self.execute(task, storage)
    }

    pub(crate) fn execute(&mut self, task: &Task, storage: &dyn Storage) -> Report {
        let (meter, before) = (Meter::start(), storage.moved());
        let outcome = self.outcome(task, storage);
        task.report(outcome, meter.read(storage.moved() - before))
    }

    fn outcome(&mut self, task: &Task, storage: &dyn Storage) -> Outcome {
        let checker = match validate(task) {
            Ok(checker) => checker,
            Err(error) => return Outcome::Failed(format!("the task is malformed: {error}")),
        };
        let needed = task.worker_memory();
        if needed > self.memory {
            let (needed, available) = (size(needed.into()), size(self.memory.into()));
            return Outcome::Refused(format!(
                "the task needs {needed} of memory, and the worker has {available}"
            ));
        }
        if let (Work::Leaf { into, .. }, Format::Gmp | Format::Binary)
        | (Work::Whole { into, .. }, Format::Gmp) = (&task.work, task.format)
            && let bytes = 8 * into.limbs as u128
            && bytes > self.gmp_bytes
        {
            return Outcome::Refused(
                factorium_core::Error::TooLargeForGmp { bytes, limit: self.gmp_bytes }.to_string(),
            );
        }
        // The residues of every task are checked. But a store's workers keep to a limit that leaves no room for the FFT.
        let is_mapped = task.storage_kind == StorageKind::Mapping;
        let context = TaskContext {
            multiplier: if is_mapped { self.multiplier } else { self.multiplier.with(Transform::Ntt) },
            format: task.format,
            checker,
            storage,
            part: task.part,
            context: Context::new(&self.monitor, Scratch::default()),
        };
        storage.adopt(&task.placement);
        let done = context.run(task, &mut self.buffer);
        drop(context);
        let flushed = storage.flush();
        let done = done.and_then(|checksum| Ok(flushed.map(|()| checksum)?));
        factorium_system::allocator::trim_heap();
        match done {
            Ok(checksum) => Outcome::Finished(checksum),
            Err(TaskError::Missing(set)) => Outcome::Missing(set),
            Err(TaskError::Other(error)) => Outcome::Failed(format!("{error:#}")),
        }
    }
}

/// What every kind of work needs.
struct TaskContext<'a> {
    multiplier: Multiplier,
    format: Format,
    checker: Checker,
    storage: &'a dyn Storage,
    part: usize,
    context: Context,
}

impl<'a> TaskContext<'a> {
    fn run(&self, task: &Task, buffer: &mut Buffer) -> TaskResult<Checksum> {
        let (work, monitor) = (&task.work, &self.context.monitor);
        if !matches!(
            work,
            Work::Span { .. }
                | Work::Forward { .. }
                | Work::Rows { .. }
                | Work::Inverse { .. }
                | Work::Check { .. }
        ) {
            buffer.release();
        }
        let (mut residues, mut sha256) = ([0; 2], None);
        match *work {
            Work::Leaf { ref factors, into } => residues = self.leaf(factors, into)?,
            Work::Whole { a, b, into } => residues = self.whole(a, b, into)?,
            Work::Span { long, short: Some(short), budget, into } => {
                residues = self.span(long, short, budget, into, buffer)?
            }
            Work::Span { long, short: None, into, .. } => residues = self.copy(long, into)?,
            Work::Forward { matrix, operand, from } => {
                self.storage.forward(self.pass(matrix, buffer), operand, from)?
            }
            Work::Rows { matrix, prime } => self.storage.convolve(self.pass(matrix, buffer), prime)?,
            Work::Inverse { matrix, into } => {
                self.storage.inverse(self.pass(matrix, buffer), into, &mut |tiles| {
                    residues = self.of_tiles(tiles, into)
                })?;
            }
            Work::Carry { matrix, into } => self.storage.carry(matrix, into)?,
            Work::Check { ref of, parts, .. } => {
                residues = self.checker.expected_share(of, Share { part: self.part, parts }, monitor)
            }
            Work::Print { from, zeros, size, .. } => {
                let layout = Layout { radix: self.format.radix(), digits: task.digits.unwrap_or(0), size };
                if let Some(checksum) = self.print(from, zeros, layout)? {
                    (residues, sha256) = (checksum.residues, Some(checksum.sha256));
                }
            }
        }
        Ok(Checksum { sha256, ..task.checksum(residues) })
    }

    fn pass<'p>(&'p self, matrix: Matrix, buffer: &'p mut Buffer) -> Pass<'p> {
        let passes = Passes {
            multiplier: self.multiplier,
            digit: matrix.digit,
            shape: matrix.shape(),
            context: &self.context,
        };
        Pass { passes, matrix, part: self.part, buffer }
    }

    fn of_tiles(&self, tiles: &[Tile], into: Number) -> Residues {
        let of_tile = |(row, (limbs, carry)): (usize, &Tile)| {
            let place = (row * into.parts + self.part) * into.tile;
            let of = |limbs: &[u64], place: usize| self.format.residues(&self.checker, limbs, place);
            self.checker.add(of(limbs, place), of(carry, place + into.tile))
        };
        factorium_system::parallel::map(tiles.iter().enumerate(), of_tile)
            .into_iter()
            .fold([0; 2], |a, b| self.checker.add(a, b))
    }

    fn output(&self, into: Number) -> Output<'a> {
        Output::new(self.storage, self.format, self.checker, into, self.part)
    }

    /// Nobody else knows what a leaf should be, so the worker checks it against its factors.
    fn leaf(&self, leaf: &Leaf, into: Number) -> Result<Residues> {
        let monitor = &self.context.monitor;
        let leaf = leaf.expand(monitor)?;
        // Cheap measures of a leaf's size are a little high, and count the zeros that it leaves out.
        ensure!(
            leaf.bits_at_most() <= 80.0 * into.limbs as f64 + 4096.0,
            "the task is malformed: it is larger than it says"
        );
        let mut output = self.output(into);
        let mut write = |limbs: &[u64]| output.append(trimmed(&self.format.import(limbs)));
        match self.format {
            Format::Gmp => write(leaf.by_gmp(monitor).as_limbs()),
            Format::Binary => write(leaf.in_binary(self.multiplier, monitor).as_limbs()),
            Format::Decimal | Format::Decimal16 => write(&leaf.in_decimal(self.multiplier, monitor)),
        }?;
        ensure!(
            output.residues == leaf.residues(&self.checker, self.format.radix(), monitor),
            "the product of a leaf failed its check"
        );
        output.finish()
    }

    fn whole(&self, a: Number, b: Option<Number>, into: Number) -> TaskResult<Residues> {
        let mut buffer = Buffer::new(&self.context.monitor);
        let (operands, product) = buffer
            .words(a.limbs + b.map_or(0, |b| b.limbs) + into.limbs)?
            .split_at_mut(a.limbs + b.map_or(0, |b| b.limbs));
        let (x, y) = operands.split_at_mut(a.limbs);
        self.storage.read(a, 0, x)?;
        b.map(|b| self.storage.read(b, 0, y)).transpose()?;
        let held = 8 * (x.len() + y.len() + into.limbs);
        let room = (Work::Whole { a, b, into }.memory(self.format, true) as usize).saturating_sub(held);
        let (x, y) = (&*x, if b.is_some() { &*y } else { &*x });
        match self.format.digit(x.len().min(y.len())).context("the product would not be exact")? {
            _ if self.format == Format::Gmp => Gmp::mul_limbs(x, y, product),
            digit => self.multiplier.product(
                digit,
                x,
                y,
                product,
                &Context::new(&self.context.monitor, Scratch::default().with_room(room)),
            ),
        }
        let mut output = self.output(into);
        output.append(product)?;
        Ok(output.finish()?)
    }
}

/// Writes a task's tile of a number, and keeps its residues.
pub struct Output<'a> {
    sink: Box<dyn Sink + 'a>,
    format: Format,
    checker: Checker,
    /// The limbs that are still to be written.
    rest: std::ops::Range<usize>,
    pub residues: Residues,
}

impl<'a> Output<'a> {
    pub fn new(
        storage: &'a dyn Storage,
        format: Format,
        checker: Checker,
        number: Number,
        part: usize,
    ) -> Self {
        Self {
            sink: storage.writer(number, part),
            format,
            checker,
            rest: number.limbs_of(part),
            residues: [0; 2],
        }
    }

    /// How many more limbs the tile takes.
    pub fn remaining(&self) -> usize {
        self.rest.len()
    }

    pub fn append(&mut self, limbs: &[u64]) -> Result<()> {
        if limbs.len() > self.rest.len() {
            return Err(anyhow!("the task is malformed: its result is larger than it says"));
        }
        self.residues =
            self.checker.add(self.residues, self.format.residues(&self.checker, limbs, self.rest.start));
        self.rest.start += limbs.len();
        self.sink.append(limbs)
    }

    /// Fills the rest of the tile with zeros.
    pub fn finish(mut self) -> Result<Residues> {
        let zeros = [0; 1 << 10];
        for first in self.rest.clone().step_by(zeros.len()) {
            self.sink.append(&zeros[..zeros.len().min(self.rest.end - first)])?;
        }
        self.sink.finish().map(|()| self.residues)
    }
}
