//! Writes parts. A part that is there already is compared with its digits, and kept if it is right.

use super::layout::{self, Layout};
use super::{PartChecksum, PartFolder};
use anyhow::{Context, Result, ensure};
use factorium_core::backend::Value;
use factorium_core::check::Checker;
use factorium_core::{Error, Formula};
use factorium_mul::Monitor;
use factorium_system::parallel;
use sha2::{Digest, Sha256};
use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};

/// The parts that are written to S3 at a time. Each upload holds several megabytes, and more would only wait for each other.
const REMOTE_WRITERS: usize = 2;

/// Gives any range of a number's digits, counted from the first.
type Digits<'a, E> = &'a (dyn Fn(Range<u64>) -> Result<Vec<u8>, E> + Sync);

impl PartFolder {
    /// Writes one part, which is whole after the store's next flush.
    pub(crate) fn write_part<E: From<anyhow::Error>>(
        &self,
        layout: Layout,
        part: usize,
        checker: Checker,
        digits: Digits<E>,
    ) -> Result<PartChecksum, E> {
        let (file, bytes, range) = (layout::name(part), layout.bytes(part), layout.range(part));
        let piece = self.0.piece_bytes(bytes);
        // `take` gets each piece with its offset, and may say that it is not wanted.
        let pass = |take: &mut dyn FnMut(u64, Vec<u8>) -> Result<bool>| -> Result<Option<PartChecksum>, E> {
            let (mut hash, mut residues) = (Sha256::new(), [0; 2]);
            for start in range.clone().step_by(piece as usize) {
                let end = range.end.min(start + piece);
                let mut text = digits(start..end)?;
                residues = checker
                    .followed_by_text(residues, &text, layout.radix)
                    .context("a limb of the result is out of range")?;
                text.extend((end == layout.digits).then_some(b'\n'));
                hash.update(&text);
                if !take(start - range.start, text)? {
                    return Ok(None);
                }
            }
            let residues = checker.joined(residues, layout.radix.value(), layout.digits - range.end, [0; 2]);
            Ok(Some(PartChecksum { sha256: hash.finalize().into(), residues }))
        };
        let has_byte = |offset: u64| self.0.read(&file, offset..offset + 1).map(|byte| byte.is_some());
        if !self.0.is_link(&file)
            && has_byte(bytes - 1)?
            && !has_byte(bytes)?
            && let Some(checksum) = pass(&mut |offset, text| {
                Ok(self.0.read(&file, offset..offset + text.len() as u64)? == Some(text))
            })?
        {
            return Ok(checksum);
        }
        let mut upload = self.0.create(&file)?;
        let written = pass(&mut |offset, text| {
            let is_last = offset + text.len() as u64 == bytes;
            upload.write(text.into(), is_last).map(|()| true)
        })?;
        Ok(written.context("a part was left unfinished")?)
    }

    /// Writes all the parts, on the current pool. `progress` hears the share that is done.
    pub(crate) fn write_all<E: From<anyhow::Error> + Send>(
        &self,
        layout: Layout,
        checker: Checker,
        digits: Digits<E>,
        (monitor, progress): (&Monitor, &(dyn Fn(f64) + Sync)),
    ) -> Result<Vec<PartChecksum>, E> {
        let (next, done) = (AtomicUsize::new(0), Mutex::new(0));
        let counted = |range: Range<u64>| {
            monitor.checkpoint();
            {
                let mut done = done.lock().unwrap_or_else(PoisonError::into_inner);
                progress((*done as f64 / layout.digits as f64).min(1.0));
                *done += range.end - range.start;
            }
            digits(range)
        };
        let write = |_: usize| {
            let parts = std::iter::repeat_with(|| next.fetch_add(1, Relaxed))
                .take_while(|&part| part < layout.count());
            let part_checksums =
                parts.map(|part| Ok((part, self.write_part(layout, part, checker, &counted)?)));
            part_checksums
                .collect::<Result<Vec<(usize, PartChecksum)>, E>>()
                .inspect_err(|_| next.store(layout.count(), Relaxed))
        };
        let writers = if self.0.store.folder().is_some() { parallel::threads() } else { REMOTE_WRITERS };
        let written: Result<Vec<Vec<(usize, PartChecksum)>>, E> =
            parallel::map(0..writers, write).into_iter().collect();
        let (flushed, mut part_checksums) = (self.0.flush(), written?.concat());
        flushed?;
        part_checksums.sort_unstable_by_key(|checksum| checksum.0);
        Ok(part_checksums.into_iter().map(|checksum| checksum.1).collect())
    }

    /// Writes the parts and the manifest of a number in memory. `layout` need not have the right count of digits.
    pub fn write_value(
        &self,
        formula: &Formula,
        value: Value,
        layout: Layout,
        watch: (&Monitor, &(dyn Fn(f64) + Sync)),
    ) -> Result<()> {
        let checker = Checker::random();
        let expected = checker.expected(formula, watch.0);
        self.begin(formula, layout.radix)?;
        value.with_digits(layout.radix, |digits, text| {
            let layout = Layout { digits, ..layout };
            let part_checksums =
                self.write_all::<anyhow::Error>(layout, checker, &|range| Ok(text(range)), watch)?;
            ensure!(self.finish(formula, layout, (checker, expected), &part_checksums)?, Error::WrongResult);
            Ok(())
        })
    }
}
