//! A store in a folder.
//!
//! Objects are written through `object_store`, which gives each its name only when it is whole. The rest is
//! done directly: the crate would hide the files that a killed writer leaves, and fail on a user's oddly named ones.

use super::backing::{Backing, Entry, Lock};
use super::slow_read;
use super::transfer::{Receiver, Upload};
use crate::outage::{OutagePolicy, Outages};
use anyhow::{Context, Error, Result, anyhow, ensure};
use bytes::Bytes;
use factorium_system::file;
use factorium_system::file::{FolderLock, WholeFile};
use factorium_system::parallel::in_parallel;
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
    /// The folder's path as the user gave it.
    name: String,
    root: PathBuf,
    writer: LocalFileSystem,
    is_remote: bool,
    outages: Outages,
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
    pub fn open(location: &Path, create: bool, policy: OutagePolicy) -> Result<Self> {
        let cannot = || format!("cannot use {} as a store", location.display());
        if create {
            fs::create_dir_all(location).with_context(cannot)?;
        }
        let root = fs::canonicalize(location).with_context(cannot)?;
        ensure!(root.is_dir(), "{}: it is not a folder", cannot());
        let writer = LocalFileSystem::new_with_prefix(&root).with_context(cannot)?;
        let (name, is_remote) = (location.display().to_string(), slow_read::is_remote(&root));
        Ok(Self { outages: Outages::new(format!("the store {name}"), policy), name, root, writer, is_remote })
    }

    /// The errors of `object_store` repeat their causes, so only the system's own message is kept.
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

    /// What `receive` makes of a range of a file, or of all of it. `None` if the file is missing or short.
    fn read_file<T>(
        &self,
        path: &str,
        range: Option<Range<u64>>,
        receive: impl FnOnce(&[u8]) -> T,
    ) -> Result<Option<T>> {
        // This buffer stays in its thread's cache.
        thread_local!(static BUFFER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) });
        let path = self.root.join(path);
        let at_once =
            if self.is_remote { Err(ErrorKind::WouldBlock.into()) } else { open_regular(&path, false) };
        let received = match at_once {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                let read = move || {
                    let mut bytes = Vec::new();
                    read_into(open_regular(&path, true)?, range.clone(), &mut bytes).map(|_| bytes)
                };
                let bytes = slow_read::retry(&self.outages, read)
                    .map_err(|error| self.failure("read from", error))?;
                bytes.map(|bytes| receive(&bytes))
            }
            file => BUFFER
                .with_borrow_mut(|buffer| read_into(file?, range, buffer).map(|len| receive(&buffer[..len]))),
        };
        unless_missing(received).map_err(|error| self.failure("read from", error))
    }
}

/// Opens a regular file. Unless it `may_wait`, a file whose opening or reading could wait for another process is an error.
fn open_regular(path: &Path, may_wait: bool) -> io::Result<File> {
    let mut options = fs::OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::custom_flags(
        &mut options,
        if may_wait { 0 } else { rustix::fs::OFlags::NONBLOCK.bits() as i32 },
    );
    let file = options.read(true).open(path)?;
    match file.metadata()? {
        kind if kind.is_file() => Ok(file),
        kind if kind.is_dir() => Err(ErrorKind::IsADirectory.into()),
        _ if may_wait => Err(io::Error::other("one of its files is not a regular file")),
        _ => Err(ErrorKind::WouldBlock.into()),
    }
}

/// Fills the start of `buffer`, which it lengthens if need be, and returns how far.
fn read_into(mut file: File, range: Option<Range<u64>>, buffer: &mut Vec<u8>) -> io::Result<usize> {
    let Some(range) = range else {
        buffer.clear();
        return file.read_to_end(buffer);
    };
    let len = (range.end - range.start) as usize;
    buffer.resize(buffer.len().max(len), 0);
    file.seek(SeekFrom::Start(range.start))?;
    file.read_exact(&mut buffer[..len]).map(|()| len)
}

/// The lock on a folder of the store. That folder goes with it, unless anything lies in it or it is the store's own.
struct Held(Option<FolderLock>, Option<PathBuf>);

impl Lock for Held {
    fn is_lost(&self) -> bool {
        self.0.as_ref().is_none_or(FolderLock::is_lost)
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        self.0 = None;
        _ = self.1.as_ref().map(fs::remove_dir);
    }
}

impl Backing for Folder {
    fn get(&self, paths: &[String]) -> Result<Vec<Option<Bytes>>> {
        paths.iter().map(|path| self.read_file(path, None, Bytes::copy_from_slice)).collect()
    }

    fn read(&self, ranges: &[(String, Range<u64>)], receiver: Receiver) -> Result<Option<usize>> {
        let end = OnceLock::new();
        in_parallel(ranges.iter().enumerate(), |(i, (path, range))| {
            if end.get().is_none() {
                match self.read_file(path, Some(range.clone()), |bytes| receiver(i, bytes)) {
                    Ok(Some(true)) => (),
                    other => _ = end.set(other.map(|_| i)),
                }
            }
        });
        end.into_inner().transpose()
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
            WholeFile::create(&self.root.join(path)).map_err(|error| self.failure("write to", error))?;
        Ok(Box::new(DurableFile { folder: self, file: Some(file) }))
    }

    fn delete(&self, paths: Vec<String>) -> Result<()> {
        let delete = |path: &String| unless_missing(fs::remove_file(self.root.join(path))).map(drop);
        paths.iter().try_for_each(delete).map_err(|error| self.failure("delete from", error))
    }

    fn discard(&self, paths: Vec<String>) {
        if let Err(error) = self.delete(paths) {
            (self.outages.policy.listener)(&format!("warning: {error}"));
        }
    }

    fn lock(&self, folder: &str) -> Result<Option<Box<dyn Lock>>> {
        let path = self.root.join(folder);
        let Some(lock) = FolderLock::take(&path).map_err(|error| self.failure("write to", error))? else {
            return Ok(None);
        };
        file::sweep(&path);
        Ok(Some(Box::new(Held(Some(lock), (!folder.is_empty()).then_some(path)))))
    }

    fn outage(&self) -> Option<String> {
        self.outages.message()
    }

    fn folder(&self) -> Option<&Path> {
        Some(&self.root)
    }
}

struct DurableFile<'a> {
    folder: &'a Folder,
    /// `None` once the file is whole.
    file: Option<WholeFile>,
}

impl Upload for DurableFile<'_> {
    fn write(&mut self, part: Bytes, is_last: bool) -> Result<()> {
        let written = self.file.as_mut().context("the file is whole already")?.write_all(&part);
        let ended = written.and_then(|()| self.file.take_if(|_| is_last).map_or(Ok(()), WholeFile::commit));
        ended.map_err(|error| self.folder.failure("write to", error))
    }
}

/// An upload to a folder. Outside a runtime, `object_store` does its work on the calling thread.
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
