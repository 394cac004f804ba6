//! Checks parts against a number, in parallel. It draws primes of its own, and trusts no residue or sum that it finds.

use super::folder::{FORMAT, MANIFEST, Manifest, SUMS};
use super::{PartFolder, layout};
use anyhow::{Context, Result, ensure};
use factorium_core::check::{Checker, Mismatch, Residues, TextCheck};
use factorium_core::{Formula, Radix};
use factorium_input::text::{decode, excerpt};
use factorium_store::{Store, Subfolder};
use factorium_system::parallel;
use sha2::{Digest, Sha256};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

/// A file's name and size.
type Part = (String, u64);

impl PartFolder {
    /// The parts in a folder, or those that a store has of its only job in parts.
    pub fn found_in(store: Store) -> Result<Self> {
        let own = Subfolder { store, name: String::new() };
        let entries = own.list()?;
        let inner =
            Vec::from_iter(entries.iter().filter(|entry| entry.1.is_none() && entry.0.ends_with(".parts")));
        Ok(Self(match inner[..] {
            [(name, _)] if entries.iter().all(|entry| entry.0 != MANIFEST) => {
                Subfolder { name: name.clone(), ..own }
            }
            _ => own,
        }))
    }

    fn manifest(&self) -> Result<Manifest> {
        let bytes = self
            .0
            .get(MANIFEST)?
            .with_context(|| format!("it has no {MANIFEST}, so it holds no finished parts"))?;
        let text = decode(&bytes).context(MANIFEST)?;
        let any: serde_json::Value =
            serde_json::from_str(&text).with_context(|| format!("its {MANIFEST} is damaged"))?;
        ensure!(any["format"].as_u64() <= Some(FORMAT.into()), "its {MANIFEST} is from a newer version");
        serde_json::from_value(any).with_context(|| format!("its {MANIFEST} is damaged"))
    }

    /// The radix and the count of the digits, if the parts are those of `formula`. `progress` hears the share that is read.
    pub fn verify(
        &self,
        formula: &Formula,
        radix: Option<Radix>,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Result<(Radix, u64), Mismatch>> {
        let (manifest, checker) = (self.manifest()?, Checker::random());
        let radix = radix
            .or(Radix::new(manifest.number.radix))
            .with_context(|| format!("its {MANIFEST} has no valid radix"))?;
        if formula.is_negative() {
            return Ok(Err(Mismatch::Sign));
        }
        // These are what `cat part-*` would read.
        let entries = self.0.list()?.into_iter().filter(|entry| entry.0.starts_with("part-"));
        let parts: Vec<Part> = entries.map(|(file, bytes)| (file, bytes.unwrap_or(0))).collect();
        let has = |file: &String| parts.binary_search_by(|part| part.0.cmp(file)).is_ok();
        if let Some(missing) = (0..manifest.parts).map(layout::name).find(|file| !has(file)) {
            return Ok(Err(Mismatch::Part(format!("{missing} is missing"))));
        }
        if let Some((extra, _)) =
            parts.iter().find(|part| layout::number(&part.0).is_none_or(|part| part >= manifest.parts))
        {
            return Ok(Err(Mismatch::Part(format!("{} is not one of its parts", excerpt(extra)))));
        }
        let (total, done) = (parts.iter().map(|part| part.1).sum::<u64>(), AtomicU64::new(0));
        let read = |(index, part): (usize, &Part)| {
            let (mut residues, mut digits) = (Some([0; 2]), 0);
            self.each_piece(part, |text, is_last| {
                progress(done.fetch_add(text.len() as u64, Relaxed) as f64 / total as f64);
                let text = if is_last && index + 1 == parts.len() { text.trim_ascii_end() } else { text };
                (residues, digits) = (
                    residues.and_then(|high| checker.followed_by_text(high, text, radix)),
                    digits + text.len() as u64,
                );
            })?;
            Ok((residues, digits))
        };
        let found: Vec<(Option<Residues>, u64)> =
            parallel::map(parts.iter().enumerate(), read).into_iter().collect::<Result<_>>()?;
        let (mut whole, mut count) = ([0; 2], 0);
        for ((residues, digits), (file, _)) in found.into_iter().zip(&parts) {
            let Some(residues) = residues else {
                return Ok(Err(Mismatch::Part(format!(
                    "{file} has something other than base-{radix} digits"
                ))));
            };
            (whole, count) = (checker.joined(whole, radix.value(), digits, residues), count + digits);
        }
        Ok(match TextCheck::new(checker, radix).after(count, whole).finish(formula) {
            Ok(digits) => Ok((radix, digits)),
            Err(mismatch) => Err(self
                .changed(&parts)?
                .map_or(mismatch, |file| Mismatch::Part(format!("{file} differs from its line in {SUMS}")))),
        })
    }

    /// Reads a part in pieces. `take` gets each, and whether it is the last.
    fn each_piece(&self, (file, bytes): &Part, mut take: impl FnMut(&[u8], bool)) -> Result<()> {
        for start in (0..*bytes).step_by(self.0.piece_bytes(0) as usize) {
            let end = (start + self.0.piece_bytes(0)).min(*bytes);
            take(
                &self
                    .0
                    .read(file, start..end)?
                    .with_context(|| format!("{file} was changed while it was read"))?,
                end == *bytes,
            );
        }
        Ok(())
    }

    /// The first part that has another sum than it was written with.
    fn changed<'a>(&self, parts: &'a [Part]) -> Result<Option<&'a str>> {
        let sums = self.0.get(SUMS)?.and_then(|bytes| decode(&bytes).ok()).unwrap_or_default();
        let has_changed = |&(part, line): &(&Part, &str)| {
            let mut hash = Sha256::new();
            let is_read =
                line.ends_with(&part.0) && self.each_piece(part, |text, _| hash.update(text)).is_ok();
            is_read && !line.starts_with(&hex::encode(hash.finalize()))
        };
        let listed = Vec::from_iter(parts.iter().zip(sums.lines()));
        Ok(parallel::map(&listed, has_changed)
            .into_iter()
            .position(|is_changed| is_changed)
            .map(|i| listed[i].0.0.as_str()))
    }
}
