//! A folder or an S3 bucket, behind blocking calls. Paths are relative to the store, with `/`.

use super::transfer::{Receiver, Upload};
use anyhow::Result;
use bytes::Bytes;
use std::ops::Range;
use std::path::Path;

/// What a listing shows.
pub struct Entry {
    pub name: String,
    /// A file's size, or `None` for a folder.
    pub bytes: Option<u64>,
}

/// Keeps other commands off a job or a folder of parts, until it is dropped.
pub trait Lock: Send + Sync {
    /// Whether another command has taken the job over, or removed it.
    fn is_lost(&self) -> bool {
        false
    }
}

pub(super) trait Backing: Send + Sync {
    /// The contents of each object, or `None` for one that is missing.
    fn get(&self, paths: &[String]) -> Result<Vec<Option<Bytes>>>;
    /// Gives each range to `receiver`. It stops at one that is not there or is refused, and returns its index.
    fn read(&self, ranges: &[(String, Range<u64>)], receiver: Receiver) -> Result<Option<usize>>;
    /// What lies directly in `folder`, which need not exist.
    fn list(&self, folder: &str) -> Result<Vec<Entry>>;
    /// Starts to write an object, which may be whole only after the next [`Backing::flush`].
    fn create(&self, path: &str) -> Box<dyn Upload + '_>;
    /// Deletes objects at once. It is no error if some are not there.
    fn delete(&self, paths: Vec<String>) -> Result<()>;
    /// Deletes, by the next [`Backing::flush`], but not before all earlier objects are whole. A failure costs
    /// only room, so it is a warning.
    fn discard(&self, paths: Vec<String>);
    /// Locks a folder, or gives `None` if another process has it.
    fn lock(&self, folder: &str) -> Result<Option<Box<dyn Lock>>>;

    /// As [`Backing::create`], for a file that must outlast a power cut, and whose folder exists.
    fn create_durable(&self, path: &str) -> Result<Box<dyn Upload + '_>> {
        Ok(self.create(path))
    }

    /// Waits for the uploads and deletions that are under way.
    fn flush(&self) -> Result<()> {
        Ok(())
    }

    /// Takes away what killed writers have uploaded and never completed, for the paths that start so. A failure costs only room.
    fn abort_uploads(&self, _start: &str) {}

    fn folder(&self) -> Option<&Path> {
        None
    }

    /// What the store's requests are waiting for, if there is an outage.
    fn outage(&self) -> Option<String> {
        None
    }

    /// Takes a failure to connect for an outage, where it would be taken for a wrong address.
    fn trust_address(&self) {}
}
