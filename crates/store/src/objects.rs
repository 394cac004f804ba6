//! What a job asks of the place that keeps its objects: a store, or a stream on a NATS server.
//!
//! An object is written once from start to end, and read in ranges. Its contents follow from its
//! name, so it does no harm if two workers write the same one.

use super::Subfolder;
pub use super::transfer::{Receiver, Upload};
use anyhow::Result;
use std::fmt;
use std::ops::Range;

/// One object of a *set*: the objects that the tasks of one stage write, one for each task.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub set: usize,
    pub part: usize,
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}-{}", self.set, self.part)
    }
}

impl Key {
    /// Reads a key as it is displayed.
    pub fn parse(name: &str) -> Option<Self> {
        let (set, part) = name.split_once('-')?;
        Some(Self { set: set.parse().ok()?, part: part.parse().ok()? })
    }
}

/// A range of one object.
pub struct Extent {
    pub key: Key,
    /// The length of the ranges in which this object is usually read, as its writer was told.
    pub unit: usize,
    pub bytes: Range<usize>,
}

/// The objects of one job.
pub trait Objects: Send + Sync {
    /// The most bytes that one extent should have.
    fn extent_bytes(&self) -> usize;
    /// The least bytes in each part of an object's upload but the last.
    fn part_bytes(&self, object_bytes: usize) -> usize;
    /// Reads all the extents in any order, or names an object that is missing, short or not sound.
    fn read(&self, extents: &[Extent], receiver: Receiver) -> Result<Option<Key>>;
    /// Starts to write an object, which may be whole only after the next [`Objects::flush`].
    fn create(&self, key: Key, unit: usize) -> Box<dyn Upload + '_>;
    /// The objects that were written to their end.
    fn list(&self) -> Result<Vec<Key>>;
    /// Deletes objects, which may be gone only after the next [`Objects::flush`]. It is no error if some are not there.
    fn delete(&self, keys: &[Key]) -> Result<()>;
    /// Whether a read is mostly a wait, so that it pays to read ahead.
    fn is_remote(&self) -> bool;

    /// Where workers write the job's digits in parts, if they can.
    fn part_folder(&self) -> Option<Subfolder> {
        None
    }

    /// Waits for the uploads and deletions that are under way.
    fn flush(&self) -> Result<()> {
        Ok(())
    }
}
