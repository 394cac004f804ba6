//! Brings a job's digits to their place: one stream, or a folder of parts. A place with no room is refused before the work.

use super::split::public;
use super::{Job, WRITING_SHARE};
use crate::compute::Signed;
use crate::distribute::{Coordinator, Delivery, Naming, SplitJob, refused};
use crate::multiplier::Multiplier;
use crate::parts::{Layout, PartFolder};
use crate::store::{Disk, JobName, Store, Subfolder};
use crate::{Error, Event, Radix, Stage};
use anyhow::{Context, Result};
use std::ffi::OsStr;
use std::io::{self, Write};

/// The share of the time in memory that the parts take, whose text is also hashed and checked.
const PARTS_SHARE: f64 = 2.0 * WRITING_SHARE;

/// Where one stream of digits goes.
pub trait Destination {
    fn writer(&mut self) -> &mut dyn Write;

    /// Ends the stream. Once this has succeeded, a stored job is removed.
    fn finish(&mut self) -> io::Result<()> {
        self.writer().flush()
    }

    fn delivery(&self) -> Delivery {
        Delivery::AtOnce
    }

    fn disk(&self) -> Option<Disk> {
        None
    }
}

pub(super) struct Stream<W>(pub W);

impl<W: Write> Destination for Stream<W> {
    fn writer(&mut self) -> &mut dyn Write {
        &mut self.0
    }
}

impl Job {
    /// The refusals that concern the number come first, and then that of a `disk` with no room for its `bytes`.
    fn admit(&self, radix: Radix, output: Option<&(Disk, u64)>) -> Result<()> {
        let Some(Err(full)) = output.map(|(disk, bytes)| disk.ensure_room_for_digits(*bytes)) else {
            return Ok(());
        };
        if self.is_split() {
            self.request(Some(radix))?;
        } else {
            self.options.admit(&self.formula, Some(radix))?;
        }
        Err(full.into())
    }

    /// An error of the destination is an [`Error::Io`].
    pub(crate) fn deliver(&self, radix: Radix, destination: &mut dyn Destination) -> Result<()> {
        let output = destination.disk().map(|disk| (disk, self.formula.digits(radix.value())));
        self.admit(radix, output.as_ref())?;
        if !self.is_split() {
            self.write_from_memory(radix, destination.writer())?;
            return Ok(destination.finish().map_err(Error::Io)?);
        }
        let deliver = |coordinator: &mut Coordinator, multiplier: Multiplier, ()| {
            let delivery = destination.delivery();
            coordinator.write(
                multiplier,
                radix,
                delivery,
                &mut Signed::new(&self.formula, destination.writer()),
            )?;
            Ok(destination.finish().map_err(Error::Io)?)
        };
        self.run_split(&self.request(Some(radix))?, output, |_| Ok(()), deliver)
    }

    /// Writes the digits as files of `size` digits each into a folder or `s3://bucket/prefix`, several at a time.
    ///
    /// They are `part-00000.txt` and so on, and the last ends in a newline. `SHA256SUMS` and `manifest.json` follow
    /// once they have passed their check together. Parts that an earlier run left are kept if they are right.
    pub fn write_parts(&self, radix: Radix, size: u64, location: impl AsRef<OsStr>) -> Result<(), Error> {
        self.deliver_parts(radix, size, Some(location.as_ref())).map(drop).map_err(public)
    }

    /// As [`Job::write_parts`], but the workers write them, into the job's store. It returns their folder, `<name>.parts` there.
    pub fn store_parts(&self, radix: Radix, size: u64) -> Result<String, Error> {
        self.deliver_parts(radix, size, None).map_err(public)
    }

    /// Returns their folder.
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
        let missing = self.missing_digits(layout, &folder)?;
        let output = folder.0.disk().map(|disk| (disk, missing));
        self.admit(radix, output.as_ref())?;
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

    /// How many digits the folder lacks. One that holds anything else is refused.
    fn missing_digits(&self, layout: Layout, folder: &PartFolder) -> Result<u64> {
        Ok(layout.digits.saturating_sub(folder.admit(&self.formula, layout.radix).map_err(refused)?))
    }

    /// Their folder is named after the job, which may get its name only when it starts.
    fn parts_by_workers(&self, layout: Layout, store: &Store) -> Result<String> {
        let mut output = None;
        if let Naming::Given(name) = self.naming()? {
            let folder = PartFolder(store.part_folder(&name));
            output = folder.0.disk().zip(Some(self.missing_digits(layout, &folder)?));
            self.admit(layout.radix, output.as_ref())?;
        }
        let prepare = |split: &mut SplitJob| {
            split.add_printing(layout);
            let name = &split.stored.as_ref().context("the job has no store")?.name;
            let folder = PartFolder(store.part_folder(name));
            split.ensure_room(store, self.missing_digits(layout, &folder)?).map(|()| folder)
        };
        let deliver = |coordinator: &mut Coordinator, multiplier: Multiplier, folder: PartFolder| {
            coordinator.write_parts(multiplier, layout, &folder).map(|()| folder.0.to_string())
        };
        self.run_split(&self.request(Some(layout.radix))?, output, prepare, deliver)
    }

    fn parts_from_memory(&self, layout: Layout, folder: &PartFolder) -> Result<()> {
        // The parts have a check of their own.
        let options = self.in_memory(PARTS_SHARE).verify(false);
        options.monitored(|monitor| {
            let value = options.value(&self.formula, Some(layout.radix), monitor)?;
            self.tell(Event::Stage(Stage::Writing));
            let progress = |done: f64| self.tell_progress(1.0 - PARTS_SHARE * (1.0 - done));
            folder
                .write_value(&self.formula, value, layout, (monitor, &progress))
                .inspect(|()| self.tell_progress(1.0))
        })
    }
}
