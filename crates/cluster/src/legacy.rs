//! Carries over a job that was started in protocol 1.
//!
//! Such a job is a tree of merges over the leaves of a cut, and keeps its numbers as blocks in a NATS
//! object store. Its new plan has the same tree. Each number that it had finished is checked, copied to
//! its new place and entered in the log, and then the old blocks are deleted. A merge that was under way
//! starts again. The sizes below are those of protocol 1, and must not change.

use super::Server;
use crate::names::Names;
use anyhow::{Context, Result, ensure};
use base64::prelude::{BASE64_URL_SAFE, Engine};
use factorium_core::algorithm::Cut;
use factorium_core::check::Checker;
use factorium_core::compute::cuts;
use factorium_core::{Backend, Formula, Radix};
use factorium_jobs::{Format, Method, Plan, Request, Shuffle, StorageKind, WorkerPool};
use factorium_store::JobName;
use serde::Deserialize;
use std::collections::HashMap;

#[derive(Clone, Copy, Deserialize)]
pub struct OldSpec {
    protocol: u32,
    pub n: u64,
    cut: Method,
    engine: Format,
    workers: usize,
    worker_memory: u64,
    checker: [u64; 2],
}

#[derive(Clone, Copy, Deserialize)]
struct Block {
    task: usize,
    index: usize,
    copy: u64,
    /// The block's length without the zeros at its top. A block of no limbs was not stored.
    limbs: usize,
}

#[derive(Deserialize)]
struct OldReport {
    outcome: Done,
}

#[derive(Deserialize)]
struct Done {
    done: Vec<Block>,
}

/// What the object store records of a block.
#[derive(Deserialize)]
struct Record {
    nuid: String,
    #[serde(default)]
    deleted: bool,
}

/// A number of the tree: the task and the index of each block, and the numbers that it merges.
#[derive(Clone)]
struct Node {
    blocks: Vec<(usize, usize)>,
    limbs: usize,
    children: Vec<usize>,
}

/// The old plan, and the blocks that were reported.
struct LegacyJob<'a> {
    server: &'a Server,
    job: &'a JobName,
    leaves: usize,
    block_limbs: usize,
    /// Leaves first, then merges level by level.
    nodes: Vec<Node>,
    reported: HashMap<(usize, usize), Vec<Block>>,
}

impl OldSpec {
    pub(super) fn decode(entry: &[u8]) -> Option<Self> {
        let is_sound = |spec: &Self| {
            spec.protocol == 1
                && (1..=factorium_input::limits::THREADS).contains(&spec.workers)
                && spec.request().cut().is_some()
        };
        serde_json::from_slice(entry).ok().filter(is_sound)
    }

    pub fn request(self) -> Request {
        let format = if self.engine == Format::Decimal {
            Format::new(&Formula::factorial(self.n), Backend::Ntt, Some(Radix::Decimal))
        } else {
            self.engine
        };
        Request { formula: Formula::factorial(self.n), method: self.cut, format }
    }

    /// The job's plan in the current protocol, which inherits the largest numbers that are whole.
    pub fn replan(
        self,
        server: &Server,
        job: &JobName,
        storage_kind: StorageKind,
        pool: WorkerPool,
    ) -> Result<Plan> {
        self.request().admit()?;
        let legacy = LegacyJob::read(self, server, job)?;
        let (mut inherited, mut open) = (Vec::new(), vec![legacy.nodes.len() - 1]);
        while let Some(node) = open.pop() {
            if legacy.find(node)?.is_some() {
                inherited.push(node)
            } else {
                open.extend(&legacy.nodes[node].children)
            }
        }
        inherited.sort_unstable();
        Plan::ranked(&self.request(), storage_kind, pool, Some((legacy.leaves, inherited)))?
            .next()
            .context("no plan was found")
    }

    /// The number of leaves, the limbs in a block, and the blocks in a piece of an operand.
    fn granularity(self, cut: Cut) -> Result<(usize, usize, usize)> {
        let leaves = (self.workers * if cut == Cut::Ranges { 4 } else { 2 }).next_power_of_two();
        let total = self.engine.limbs(8.0 * self.request().result_bytes()) + 2 * leaves.max(16_384);
        let [leaf, sum] = [112, 80].map(|bytes: u64| {
            (self.worker_memory.saturating_sub(40 << 20) / bytes).min(2_000_000_000) as usize
        });
        let piece = sum.saturating_sub(1) / 2;
        ensure!(
            piece >= total.div_ceil(1024) && Checker::with_primes(self.checker).is_some(),
            "its spec is damaged"
        );
        let piece_blocks = piece.div_ceil(total.div_ceil(1024).max(1 << 20));
        Ok((leaves.max(total.div_ceil(leaf * 7 / 8).next_power_of_two()), piece / piece_blocks, piece_blocks))
    }
}

impl<'a> LegacyJob<'a> {
    fn read(spec: OldSpec, server: &'a Server, job: &'a JobName) -> Result<Self> {
        let cut = spec.request().cut().context("it has no cut")?;
        let ((leaves, block_limbs, piece_blocks), mut tasks) = (spec.granularity(cut)?, 0..);
        let mut task = |limbs: usize| {
            Vec::from_iter(
                tasks
                    .next()
                    .into_iter()
                    .flat_map(|task| (0..limbs.div_ceil(block_limbs)).map(move |index| (task, index))),
            )
        };
        let sizes = cuts::leaves(spec.n, cut, spec.engine.radix(), leaves)
            .0
            .into_iter()
            .map(|leaf| spec.engine.limbs(leaf.1));
        let mut nodes =
            Vec::from_iter(sizes.map(|limbs| Node { blocks: task(limbs), limbs, children: Vec::new() }));
        let (mut level, column_limbs) = (Vec::from_iter(0..nodes.len()), 2 * piece_blocks * block_limbs + 1);
        while level.len() > 1 {
            let mut merge = |pair: &[usize]| {
                let &[a, b] = pair else { return pair[0] };
                let limbs = nodes[a].limbs + nodes[b].limbs;
                let mut blocks =
                    task(if spec.engine == Format::Gmp { limbs } else { limbs.min(column_limbs) });
                if spec.engine != Format::Gmp && limbs > column_limbs {
                    // This merge was a long multiplication: a task for each column, then one for each carry.
                    let columns = [a, b]
                        .iter()
                        .map(|&node| nodes[node].blocks.len().div_ceil(piece_blocks))
                        .sum::<usize>()
                        - 1;
                    (1..columns).for_each(|_| drop(task(0)));
                    for column in 1..columns {
                        blocks.truncate(column * piece_blocks);
                        blocks.extend(task(column_limbs));
                    }
                    blocks.truncate(limbs.div_ceil(block_limbs));
                }
                nodes.push(Node { blocks, limbs, children: vec![a, b] });
                nodes.len() - 1
            };
            level = level.chunks(2).map(&mut merge).collect();
        }
        let mut reported: HashMap<(usize, usize), Vec<Block>> = HashMap::new();
        for entry in server.entries(job) {
            for block in serde_json::from_slice::<OldReport>(&entry?.1)
                .into_iter()
                .flat_map(|report| report.outcome.done)
            {
                reported.entry((block.task, block.index)).or_default().push(block);
            }
        }
        Ok(Self { server, job, leaves, block_limbs, nodes, reported })
    }

    /// The subject of each block's chunks, or none for an empty block, if all of a number's blocks are stored.
    fn find(&self, node: usize) -> Result<Option<Vec<Option<String>>>> {
        let (mut subjects, bucket) = (Vec::new(), format!("$O.factorium-{}", self.job));
        let exists = self.server.has_stream(&self.job.old_stream())?;
        'blocks: for id in &self.nodes[node].blocks {
            for Block { task, index, copy, limbs } in
                self.reported.get(id).into_iter().flatten().filter(|_| exists)
            {
                let subject =
                    format!("{bucket}.M.{}", BASE64_URL_SAFE.encode(format!("{task}-{index}-{copy:016x}")));
                let record =
                    self.server.next_message("read an old block", &self.job.old_stream(), &subject, 1)?;
                let record = record
                    .and_then(|record| serde_json::from_slice::<Record>(&record.1).ok())
                    .filter(|record| !record.deleted);
                if *limbs == 0 || record.is_some() {
                    subjects.push(record.map(|record| format!("{bucket}.C.{}", record.nuid)));
                    continue 'blocks;
                }
            }
            return Ok(None);
        }
        Ok(Some(subjects))
    }

    /// Gives the limbs of a number to `take`, from the lowest up. `false` if some are missing, or `take` refuses them.
    fn copy(&self, node: usize, take: &mut dyn FnMut(&[u64]) -> Result<bool>) -> Result<bool> {
        let (Some(subjects), mut limbs) = (self.find(node)?, Vec::new()) else { return Ok(false) };
        let mut left = self.nodes[node].limbs;
        for subject in subjects {
            let (mut bytes, mut start) = (Vec::new(), 1);
            while let Some(subject) = &subject
                && let Some((sequence, chunk)) =
                    self.server.next_message("read an old block", &self.job.old_stream(), subject, start)?
            {
                bytes.extend_from_slice(&chunk);
                start = sequence + 1;
            }
            let len = self.block_limbs.min(left);
            let words = bytes.as_chunks::<8>().0.iter().map(|&word| u64::from_le_bytes(word));
            limbs.extend(words.chain(std::iter::repeat(0)).take(len));
            left -= len;
            // Eight limbs of 10¹⁸ are nine of 10¹⁶, so some wait for the next block.
            let ready = if left == 0 { limbs.len() } else { limbs.len() / 8 * 8 };
            if !take(&limbs[..ready])? {
                return Ok(false);
            }
            limbs.drain(..ready);
        }
        Ok(true)
    }
}

/// Moves the numbers that `plan` inherits, unless that has been done. A number that fails its check is left to be computed.
pub(super) fn carry_over(server: &Server, job: &JobName, plan: &Plan, storage: &Shuffle) -> Result<()> {
    if !server.has_stream(&job.old_stream())? {
        return Ok(());
    }
    if let Some(old) = server.entry(job, 1)?.and_then(|entry| OldSpec::decode(&entry.1)) {
        let (legacy, mut count) = (LegacyJob::read(old, server, job)?, 0);
        for (index, &node) in plan.spec.inherited.iter().enumerate() {
            if let Some(report) = plan.store_inherited(index, storage, |take| legacy.copy(node, take))? {
                server.report(job, &report)?;
                count += 1;
            }
        }
        (server.listener)(&format!(
            "job {job}: carried over {} from protocol 1",
            factorium_input::text::counted(count, "finished number")
        ));
    }
    server.delete_stream(&job.old_stream())
}
