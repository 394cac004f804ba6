//! Brings a job's digits to their place: one stream, or a folder of parts. A place with no room is refused before the work.

use super::destination::{Destination, ToFile};
use super::enter;
use crate::job::{Job, WRITING_SHARE};
use crate::{Error, Event, Radix, Stage};
use anyhow::{Context, Result};
use factorium_core::compute::Signed;
use factorium_input::refused;
use factorium_jobs::parts::{Claim, Layout, PartFolder};
use factorium_jobs::{Coordinator, Delivery, Naming, SplitJob};
use factorium_mul::Multiplier;
use factorium_store::{JobName, Store, Subfolder};
use factorium_system::file::{NoRoom, OutputFile, ensure_within_size_limit};
use std::ffi::OsStr;
use std::path::Path;

/// The share of the time in memory that the parts take, whose text is also hashed and checked.
const PARTS_SHARE: f64 = 2.0 * WRITING_SHARE;

impl Job {
    /// The refusals that concern the number come first, and then that of an output with no `room`.
    fn admit(&self, radix: Radix, room: Result<(), NoRoom>) -> Result<()> {
        let Err(full) = room else { return Ok(()) };
        if self.is_split() {
            self.request(Some(radix))?;
        } else {
            self.settings.admit(&self.formula, Some(radix))?;
        }
        Err(Error::from(full).into())
    }

    /// As [`Job::write`], into an [`OutputFile`]. A path that cannot be written or has no room is refused before the
    /// work, and a stored job is removed only once the file has its name.
    pub fn write_file(&self, radix: Radix, path: impl AsRef<Path>) -> Result<(), Error> {
        let mut file = ToFile::new(OutputFile::create(path)?);
        enter(|| self.deliver(radix, &mut file))
    }

    /// Computes the number and writes its digits. An error of the destination is an [`Error::Io`].
    pub(crate) fn deliver(&self, radix: Radix, mut destination: &mut dyn Destination) -> Result<()> {
        let (file, digits) = (destination.file(), self.formula.digits(radix.value()));
        self.admit(radix, file.map_or(Ok(()), |file| file.ensure_room(digits)))?;
        if !self.is_split() {
            self.write_from_memory(radix, &mut destination)?;
            return Ok(destination.finish().map_err(Error::Io)?);
        }
        let output = file.and_then(OutputFile::disk).map(|disk| (disk, digits));
        let is_hidden = file.is_some_and(|file| file.stream().is_none());
        let deliver = |coordinator: &mut Coordinator, multiplier: Multiplier, ()| {
            let delivery = if is_hidden { Delivery::WhenWhole } else { Delivery::AtOnce };
            coordinator.write(
                multiplier,
                radix,
                delivery,
                Signed::new(self.formula.is_negative(), &mut destination),
            )?;
            Ok(destination.finish().map_err(Error::Io)?)
        };
        self.run_split(&self.request(Some(radix))?, output, |_| Ok(()), deliver)
    }

    /// Writes the digits as files of `size` digits each into a folder or `s3://bucket/prefix`, several at a time.
    ///
    /// The files are `part-00000.txt` and so on, and the last ends in a newline. `SHA256SUMS` and `manifest.json` follow
    /// once they have passed their check together. Parts that an earlier run left are kept if they are right. A folder that
    /// another job is writing to is refused.
    pub fn write_parts(&self, radix: Radix, size: u64, location: impl AsRef<OsStr>) -> Result<(), Error> {
        enter(|| self.deliver_parts(radix, size, Some(location.as_ref()))).map(drop)
    }

    /// As [`Job::write_parts`], but the workers write them, into the job's store. It returns their folder, `<name>.parts` there.
    pub fn store_parts(&self, radix: Radix, size: u64) -> Result<String, Error> {
        enter(|| self.deliver_parts(radix, size, None))
    }

    /// Computes the number and writes its parts, to `location` or else into the store. It returns their folder.
    pub(crate) fn deliver_parts(&self, radix: Radix, size: u64, location: Option<&OsStr>) -> Result<String> {
        let layout = Layout::foreseen(&self.formula, radix, size)?;
        let place = location.or(self.place.store.as_deref());
        let store = self.open_store(
            place.ok_or_else(|| Error::Refused("parts need a folder of their own, or a store".to_owned()))?,
        )?;
        let folder = match (location, self.naming()?) {
            (Some(_), _) => Subfolder { store, name: String::new() },
            (None, _) if self.is_split() => return self.parts_by_workers(layout, &store),
            (None, Naming::Given(name)) => store.part_folder(&name),
            (None, _) => store.part_folder(&JobName::fresh(&self.formula)),
        };
        let folder = PartFolder(folder);
        let claim = folder.claim(&self.formula, radix).map_err(refused)?;
        let output = folder.0.disk().map(|disk| (disk, layout.digits.saturating_sub(claim.held_bytes)));
        let room = output.as_ref().map_or(Ok(()), |(disk, missing)| {
            ensure_within_size_limit(layout.bytes(0)).and_then(|()| disk.ensure_room_for_digits(*missing))
        });
        self.admit(radix, room)?;
        if self.is_split() {
            let deliver = |coordinator: &mut Coordinator, multiplier: Multiplier, ()| {
                coordinator.write_parts(multiplier, layout, &folder)
            };
            self.run_split(&self.request(Some(radix))?, output, |_| Ok(()), deliver)?;
        } else {
            self.parts_from_memory(layout, &folder)?;
        }
        Ok(folder.0.to_string())
    }

    /// Has the workers write the parts. Their folder is named after the job, which may get its name only when it starts.
    fn parts_by_workers(&self, layout: Layout, store: &Store) -> Result<String> {
        let mut output = None;
        if let Naming::Given(name) = self.naming()? {
            let folder = PartFolder(store.part_folder(&name));
            let held = folder.inspect(&self.formula, layout.radix).map_err(refused)?;
            output = folder.0.disk().map(|disk| (disk, layout.digits.saturating_sub(held)));
            let room =
                output.as_ref().map_or(Ok(()), |(disk, missing)| disk.ensure_room_for_digits(*missing));
            self.admit(layout.radix, room)?;
        }
        let prepare = |split: &mut SplitJob| {
            split.add_printing(layout);
            let name = &split.stored.as_ref().context("the job has no store")?.name;
            let folder = PartFolder(store.part_folder(name));
            let claim = folder.claim(&self.formula, layout.radix).map_err(refused)?;
            split.ensure_room(store, layout.digits.saturating_sub(claim.held_bytes)).map(|()| (folder, claim))
        };
        let deliver =
            |coordinator: &mut Coordinator, multiplier: Multiplier, (folder, _claim): (PartFolder, Claim)| {
                coordinator.write_parts(multiplier, layout, &folder).map(|()| folder.0.to_string())
            };
        self.run_split(&self.request(Some(layout.radix))?, output, prepare, deliver)
    }

    fn parts_from_memory(&self, layout: Layout, folder: &PartFolder) -> Result<()> {
        // The parts have a check of their own, but only the check of the value is followed by a second try.
        let settings = self.in_memory(PARTS_SHARE);
        settings.monitored(|monitor| {
            let value = settings.value(&self.formula, Some(layout.radix), monitor)?;
            self.tell(Event::Stage(Stage::Writing));
            let progress = |done: f64| self.tell_progress(1.0 - PARTS_SHARE * (1.0 - done));
            folder
                .write_value(&self.formula, value, layout, (monitor, &progress))
                .inspect(|()| self.tell_progress(1.0))
        })
    }
}
