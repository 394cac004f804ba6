//! The folder of a number's parts: whose it is, and whether it is finished.

use super::layout::{self, Layout};
use anyhow::{Result, ensure};
use factorium_core::check::{Checker, Residues};
use factorium_core::{Error, Formula, Radix};
use factorium_store::{Lock, Subfolder};
use serde::{Deserialize, Serialize};

pub(super) const MANIFEST: &str = "manifest.json";
pub(super) const SUMS: &str = "SHA256SUMS";
const UNFINISHED: &str = ".unfinished";
/// Raised whenever a release could misread the manifest of a later one.
pub(super) const FORMAT: u32 = 1;

/// A folder that holds the parts of one number, with their manifest.
pub struct PartFolder(pub Subfolder);

/// Keeps other commands out of the folder, until it is dropped.
pub struct Claim {
    _lock: Box<dyn Lock>,
    /// The size of the parts that are there already.
    pub held_bytes: u64,
}

/// What is known of a part that has been written.
#[derive(Clone, Copy)]
pub struct PartChecksum {
    pub sha256: [u8; 32],
    /// The residues of the part's digits, in their places.
    pub residues: Residues,
}

#[derive(PartialEq, Serialize, Deserialize)]
pub(super) struct Owner {
    pub formula: String,
    pub radix: u32,
}

impl Owner {
    fn new(formula: &Formula, radix: Radix) -> Self {
        Self { formula: formula.to_string(), radix: radix.value() as u32 }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Manifest {
    pub format: u32,
    #[serde(flatten)]
    pub number: Owner,
    pub digits: u64,
    pub parts: usize,
    pub digits_in_a_part: u64,
    pub primes: [u64; 2],
    pub residues: Residues,
}

impl PartFolder {
    /// Takes the folder for a number, unless it cannot be written, is in use, or holds something else.
    pub fn claim(&self, formula: &Formula, radix: Radix) -> Result<Claim> {
        let _lock = self.lock()?;
        let held_bytes = self.inspect(formula, radix)?;
        if self.0.get(MANIFEST)?.is_none() {
            self.0.put(UNFINISHED, serde_json::to_string(&Owner::new(formula, radix))?)?;
        }
        Ok(Claim { _lock, held_bytes })
    }

    fn lock(&self) -> Result<Box<dyn Lock>> {
        let in_use = || Error::Refused(format!("another command is writing parts to {}", self.0));
        Ok(self.0.lock()?.ok_or_else(in_use)?)
    }

    fn owner(&self, label: &str) -> Result<Option<Owner>> {
        Ok(self.0.get(label)?.and_then(|text| serde_json::from_slice(&text).ok()))
    }

    /// Removes the parts of a number that was never finished. Finished ones are a result, and stay.
    pub fn remove_unfinished(&self) -> Result<bool> {
        let is_unfinished =
            || anyhow::Ok(self.0.get(MANIFEST)?.is_none() && self.owner(UNFINISHED)?.is_some());
        let Some(_lock) = is_unfinished()?.then(|| self.lock()).transpose()? else { return Ok(false) };
        if !is_unfinished()? {
            return Ok(false);
        }
        let entries = self.0.list()?;
        let files = entries.iter().map(|entry| entry.0.as_str());
        self.0.delete(files.filter(|&file| layout::number(file).is_some() || file == SUMS))?;
        self.0.abort_uploads("part-");
        self.0.delete([UNFINISHED]).map(|()| true)
    }

    /// Refuses a folder in which something else would be overwritten. It returns the bytes of the parts that are there already.
    pub fn inspect(&self, formula: &Formula, radix: Radix) -> Result<u64> {
        let (entries, own) = (self.0.list()?, Owner::new(formula, radix));
        let has = |file: &str| entries.iter().any(|entry| entry.0 == file);
        let owner = self.owner(if has(MANIFEST) { MANIFEST } else { UNFINISHED })?;
        let is_in_the_way = |(file, bytes): &&(String, Option<u64>)| {
            let is_ours = bytes.is_some()
                && (layout::number(file).is_some() || [MANIFEST, SUMS].contains(&file.as_str()));
            if is_ours {
                owner.as_ref() != Some(&own)
            } else if file == UNFINISHED {
                owner.is_none()
            } else {
                file.starts_with("part-") || [MANIFEST, SUMS].contains(&file.as_str())
            }
        };
        if let Some((file, _)) = entries.iter().find(is_in_the_way) {
            let held = match owner.filter(|owner| *owner != own) {
                Some(Owner { formula, radix }) => {
                    format!("parts of {} in base {radix}", formula.escape_debug())
                }
                None => format!("a `{}` of its own", file.escape_debug()),
            };
            return Err(Error::Refused(format!(
                "{} holds {held}; choose another folder, or empty this one",
                self.0
            ))
            .into());
        }
        Ok(entries
            .iter()
            .filter(|entry| layout::number(&entry.0).is_some())
            .filter_map(|entry| entry.1)
            .sum())
    }

    /// Marks the folder as unfinished, before the first part is written.
    pub(crate) fn begin(&self, formula: &Formula, radix: Radix) -> Result<()> {
        self.0.put(UNFINISHED, serde_json::to_string(&Owner::new(formula, radix))?)?;
        self.0.delete([MANIFEST, SUMS])
    }

    /// Writes the manifest if the parts have the `expected` residues. Otherwise it deletes them, and returns `false`.
    pub(crate) fn finish(
        &self,
        formula: &Formula,
        layout: Layout,
        (checker, expected): (Checker, Residues),
        part_checksums: &[PartChecksum],
    ) -> Result<bool> {
        // Where the file system has no locks, this is the only sign of a second command.
        ensure!(
            self.owner(UNFINISHED)? == Some(Owner::new(formula, layout.radix)),
            "another command has taken {} while the parts were written",
            self.0
        );
        let found = part_checksums.iter().fold([0; 2], |sum, checksum| checker.add(sum, checksum.residues));
        let (is_right, entries) =
            (found == expected && part_checksums.len() == layout.count(), self.0.list()?);
        let is_kept = |part: usize| is_right && part < layout.count();
        let files = entries.iter().map(|entry| entry.0.as_str());
        self.0.delete(files.filter(|file| layout::number(file).is_some_and(|part| !is_kept(part))))?;
        if !is_right {
            return Ok(false);
        }
        for part in 0..layout.count() {
            let entry = (layout::name(part), Some(layout.bytes(part)));
            ensure!(
                entries.binary_search(&entry).is_ok(),
                "{} in {} was changed while the parts were written",
                entry.0,
                self.0
            );
        }
        let sums = part_checksums
            .iter()
            .enumerate()
            .map(|(part, checksum)| format!("{}  {}\n", hex::encode(checksum.sha256), layout::name(part)));
        self.0.put(SUMS, sums.collect())?;
        let manifest = Manifest {
            format: FORMAT,
            number: Owner::new(formula, layout.radix),
            digits: layout.digits,
            parts: layout.count(),
            digits_in_a_part: layout.size,
            primes: checker.primes(),
            residues: expected,
        };
        self.0.put(MANIFEST, serde_json::to_string_pretty(&manifest)? + "\n")?;
        self.0.abort_uploads("part-");
        self.0.delete([UNFINISHED]).map(|()| true)
    }
}
