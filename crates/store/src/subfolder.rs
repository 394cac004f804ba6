//! Plain files in a store, which users read with their own tools.

use super::transfer::Upload;
use super::{Lock, Store};
use anyhow::Result;
use bytes::Bytes;
use factorium_system::file::Disk;
use std::fmt;
use std::ops::Range;
use std::sync::OnceLock;

/// A folder in a store, or the store's own.
#[derive(Clone)]
pub struct Subfolder {
    pub store: Store,
    /// The folder's name in the store, which is empty for the store's own folder.
    pub name: String,
}

impl fmt::Display for Subfolder {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.name.as_str() {
            "" => self.store.fmt(f),
            name => write!(f, "{}/{name}", self.store.to_string().trim_end_matches('/')),
        }
    }
}

impl Subfolder {
    fn path(&self, file: &str) -> String {
        if self.name.is_empty() { file.to_owned() } else { format!("{}/{file}", self.name) }
    }

    /// The disk that the folder lies on, or `None` for a bucket.
    pub fn disk(&self) -> Option<Disk> {
        self.store.disk()
    }

    /// How much to take at a time of a file that will have so many `bytes`.
    pub fn piece_bytes(&self, bytes: u64) -> u64 {
        if self.store.folder().is_some() { 1 << 20 } else { super::s3::part_bytes(bytes) }
    }

    /// Makes the folder and locks it, or gives `None` if another command has it.
    pub fn lock(&self) -> Result<Option<Box<dyn Lock>>> {
        if let Some(root) = self.store.folder() {
            factorium_system::file::ensure_no_link(&root.join(&self.name))?;
        }
        self.store.backing.lock(&self.name)
    }

    /// Takes away what killed writers have uploaded for its files of names that start so.
    pub fn abort_uploads(&self, start: &str) {
        self.store.backing.abort_uploads(&self.path(start));
    }

    /// Whether a file is a symbolic link.
    pub fn is_link(&self, file: &str) -> bool {
        self.store.folder().is_some_and(|root| root.join(self.path(file)).is_symlink())
    }

    /// The name of each entry, in order, with its size unless it is a folder.
    pub fn list(&self) -> Result<Vec<(String, Option<u64>)>> {
        let mut entries = Vec::from_iter(
            self.store.backing.list(&self.name)?.into_iter().map(|entry| (entry.name, entry.bytes)),
        );
        entries.sort();
        Ok(entries)
    }

    /// The contents of a file, or `None` if it is missing.
    pub fn get(&self, file: &str) -> Result<Option<Bytes>> {
        Ok(self.store.backing.get(&[self.path(file)])?.pop().flatten())
    }

    /// A range of a file, or `None` if the file is missing, or ends before the range does.
    pub fn read(&self, file: &str, range: Range<u64>) -> Result<Option<Vec<u8>>> {
        let found = OnceLock::new();
        self.store
            .backing
            .read(&[(self.path(file), range)], &|_, bytes| found.set(bytes.to_vec()).is_ok())?;
        Ok(found.into_inner())
    }

    /// Starts to write a file. After the next [`Subfolder::flush`] it is whole, and would outlast a power cut. Until then
    /// nothing has its name.
    pub fn create(&self, file: &str) -> Result<Box<dyn Upload + '_>> {
        self.store.backing.create_durable(&self.path(file))
    }

    /// Writes a whole file, and waits until it is stored.
    pub fn put(&self, file: &str, contents: String) -> Result<()> {
        self.create(file)?.write(contents.into(), true)?;
        self.flush()
    }

    /// Deletes files. It is no error if some are not there.
    pub fn delete<'a>(&self, files: impl IntoIterator<Item = &'a str>) -> Result<()> {
        self.store.backing.delete(files.into_iter().map(|file| self.path(file)).collect())
    }

    /// Waits for the uploads and deletions that are under way.
    pub fn flush(&self) -> Result<()> {
        self.store.backing.flush()
    }
}
