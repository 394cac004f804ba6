//! A store in a folder.
//!
//! Objects are written through `object_store`, which gives each its name only when it is whole. The rest is
//! done directly: the crate would hide the files that a killed writer leaves, and fail on a user's oddly named ones.

use super::backing::{Backing, Entry, Lock};
use super::folder_lock::FolderLock;
use super::transfer::{Receiver, Upload};
use crate::outage::Listener;
use crate::parallel::in_parallel;
use anyhow::{Context, Error, Result, anyhow, ensure};
use atomic_write_file::AtomicWriteFile;
use bytes::Bytes;
use futures_executor::block_on;
use object_store::local::LocalFileSystem;
use object_store::{MultipartUpload, ObjectStoreExt};
use std::cell::RefCell;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

pub struct Folder {
    /// As the user gave it.
    name: String,
    root: PathBuf,
    writer: LocalFileSystem,
    listener: Listener,
}

fn unless_missing<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error)
            if matches!(
                error.kind(),
                ErrorKind::NotFound | ErrorKind::UnexpectedEof | ErrorKind::IsADirectory
            ) =>
        {
            Ok(None)
        }
        other => other.map(Some),
    }
}

impl Folder {
    pub fn open(location: &Path, create: bool, listener: Listener) -> Result<Self> {
        let cannot = || format!("cannot use {} as a store", location.display());
        if create {
            fs::create_dir_all(location).with_context(cannot)?;
        }
        let root = fs::canonicalize(location).with_context(cannot)?;
        ensure!(root.is_dir(), "{}: it is not a folder", cannot());
        let writer = LocalFileSystem::new_with_prefix(&root).with_context(cannot)?;
        Ok(Self { name: location.display().to_string(), root, writer, listener })
    }

    /// The crate's errors repeat their causes, so only the system's own word is kept.
    fn failure(&self, doing: &str, error: impl Into<Error>) -> Error {
        let (error, name) = (error.into(), &self.name);
        match error.chain().find_map(|cause| cause.downcast_ref::<io::Error>()) {
            Some(cause) if matches!(cause.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded) => {
                anyhow!("the store {name} is full: {cause}")
            }
            Some(cause) => anyhow!("cannot {doing} the store {name}: {cause}"),
            None => anyhow!("cannot {doing} the store {name}: {error}"),
        }
    }

    /// Reads into a buffer that this thread keeps, and that stays in its cache.
    fn read_range(
        &self,
        path: &str,
        range: &Range<u64>,
        receive: impl FnOnce(&[u8]) -> bool,
    ) -> io::Result<bool> {
        thread_local!(static BUFFER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) });
        let (mut file, len) = (File::open(self.root.join(path))?, (range.end - range.start) as usize);
        BUFFER.with_borrow_mut(|buffer| {
            buffer.resize(buffer.len().max(len), 0);
            file.seek(SeekFrom::Start(range.start))?;
            file.read_exact(&mut buffer[..len])?;
            Ok(receive(&buffer[..len]))
        })
    }
}

impl Backing for Folder {
    fn get(&self, paths: &[String]) -> Result<Vec<Option<Bytes>>> {
        let get = |path: &String| unless_missing(fs::read(self.root.join(path)).map(Bytes::from));
        paths.iter().map(get).collect::<io::Result<_>>().map_err(|error| self.failure("read from", error))
    }

    fn read(&self, ranges: &[(String, Range<u64>)], receiver: Receiver) -> Result<Option<usize>> {
        let end = OnceLock::new();
        in_parallel(ranges.iter().enumerate(), |(i, (path, range))| {
            if end.get().is_none() {
                match unless_missing(self.read_range(path, range, |bytes| receiver(i, bytes))) {
                    Ok(Some(true)) => (),
                    other => _ = end.set(other.map(|_| i)),
                }
            }
        });
        end.into_inner().transpose().map_err(|error| self.failure("read from", error))
    }

    fn list(&self, folder: &str) -> Result<Vec<Entry>> {
        let entry = |entry: io::Result<fs::DirEntry>| {
            let entry = entry.ok()?;
            let metadata = entry.metadata().ok()?;
            Some(Entry {
                name: entry.file_name().into_string().ok()?,
                bytes: (!metadata.is_dir()).then_some(metadata.len()),
            })
        };
        let entries = unless_missing(fs::read_dir(self.root.join(folder)))
            .map_err(|error| self.failure("list", error))?;
        Ok(entries.into_iter().flatten().filter_map(entry).collect())
    }

    fn create(&self, path: &str) -> Box<dyn Upload + '_> {
        Box::new(Transfer { folder: self, path: path.into(), parts: None })
    }

    fn create_durable(&self, path: &str) -> Result<Box<dyn Upload + '_>> {
        let file =
            AtomicWriteFile::open(self.root.join(path)).map_err(|error| self.failure("write to", error))?;
        Ok(Box::new(DurableFile { folder: self, file: Some(file) }))
    }

    fn delete(&self, paths: Vec<String>) -> Result<()> {
        let delete = |path: &String| unless_missing(fs::remove_file(self.root.join(path))).map(drop);
        paths.iter().try_for_each(delete).map_err(|error| self.failure("delete from", error))
    }

    fn discard(&self, paths: Vec<String>) {
        if let Err(error) = self.delete(paths) {
            (self.listener)(&format!("warning: {error}"));
        }
    }

    fn lock(&self, folder: &str) -> Result<Option<Box<dyn Lock>>> {
        let lock =
            FolderLock::take(self.root.join(folder)).map_err(|error| self.failure("write to", error))?;
        Ok(lock.map(|lock| Box::new(lock) as Box<dyn Lock>))
    }

    fn folder(&self) -> Option<&Path> {
        Some(&self.root)
    }
}

struct DurableFile<'a> {
    folder: &'a Folder,
    /// Until it is whole.
    file: Option<AtomicWriteFile>,
}

impl Upload for DurableFile<'_> {
    fn write(&mut self, part: Bytes, is_last: bool) -> Result<()> {
        let written = self.file.as_mut().context("the file is whole already")?.write_all(&part);
        let ended =
            written.and_then(|()| self.file.take_if(|_| is_last).map_or(Ok(()), AtomicWriteFile::commit));
        ended.map_err(|error| self.folder.failure("write to", error))
    }
}

/// Outside a runtime, the crate does its work on the calling thread.
struct Transfer<'a> {
    folder: &'a Folder,
    path: object_store::path::Path,
    parts: Option<Box<dyn MultipartUpload>>,
}

impl Upload for Transfer<'_> {
    fn write(&mut self, part: Bytes, is_last: bool) -> Result<()> {
        let folder = self.folder;
        let written: object_store::Result<()> = block_on(async {
            let parts = match &mut self.parts {
                Some(parts) => parts,
                None => self.parts.insert(folder.writer.put_multipart(&self.path).await?),
            };
            parts.put_part(part.into()).await?;
            if is_last {
                parts.complete().await?;
                self.parts = None;
            }
            Ok(())
        });
        written.map_err(|error| folder.failure("write to", error))
    }
}

impl Drop for Transfer<'_> {
    fn drop(&mut self) {
        if let Some(mut parts) = self.parts.take() {
            // The error that ended the upload is the one worth reporting.
            _ = block_on(parts.abort());
        }
    }
}
