//! A folder or an S3 bucket, behind blocking calls. Paths are relative to the store, with `/`.
//!
//! Both are read and written through `object_store`. A folder is listed and cleared directly: the
//! crate would hide the files that a killed writer leaves, and fail on a user's oddly named ones.

use super::objects::Upload;
use crate::ntt::in_parallel;
use anyhow::{Context, Error, Result, anyhow, bail, ensure};
use bytes::Bytes;
use futures_util::{StreamExt, stream};
use object_store::aws::AmazonS3Builder;
use object_store::local::LocalFileSystem;
use object_store::path::Path;
use object_store::prefix::PrefixStore;
use object_store::{GetOptions, GetResultPayload, MultipartUpload, ObjectStore, ObjectStoreExt};
use std::cell::RefCell;
use std::ffi::{OsStr, OsString};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::{fmt, fs};
use tokio::runtime::Runtime;

/// Reads that are under way at a time on S3, to cover its latency.
const S3_READS: usize = 8;

#[derive(Clone)]
pub struct Store {
    /// As the user gave it. Credentials come from the environment, so it holds none.
    location: OsString,
    client: Arc<dyn ObjectStore>,
    kind: Kind,
}

#[derive(Clone)]
enum Kind {
    Folder(PathBuf),
    S3(Arc<Runtime>),
}

/// What a listing shows.
pub struct Entry {
    pub name: String,
    /// `None` for a folder.
    pub bytes: Option<u64>,
}

impl fmt::Display for Store {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.location.display())
    }
}

impl Store {
    /// Opens a folder, or `s3://bucket/prefix`. A folder that does not exist is made if `create` is set.
    pub fn open(location: &OsStr, create: bool) -> Result<Self> {
        let (client, kind): (Arc<dyn ObjectStore>, Kind) = match location
            .to_str()
            .and_then(|text| text.split_once("://"))
        {
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("s3") => {
                let (bucket, prefix) = rest.split_once('/').unwrap_or((rest, ""));
                ensure!(
                    !bucket.is_empty()
                        && bucket.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-_".contains(&byte)),
                    "a store on S3 looks like s3://bucket/prefix, with its credentials in the AWS_* variables"
                );
                let client = super::s3::client(AmazonS3Builder::from_env().with_bucket_name(bucket))?;
                let prefix = Path::parse(prefix).context("the prefix of the store is not valid")?;
                (
                    Arc::new(PrefixStore::new(client, prefix)),
                    Kind::S3(Arc::new(crate::process::background_runtime()?)),
                )
            }
            Some((scheme, _)) if !scheme.contains('/') => {
                bail!("a store is a folder or s3://bucket/prefix, not a `{}` URL", scheme.escape_debug())
            }
            _ => {
                let cannot = || format!("cannot use {} as a store", location.display());
                if create {
                    fs::create_dir_all(location).with_context(cannot)?;
                }
                let folder = fs::canonicalize(location).with_context(cannot)?;
                ensure!(folder.is_dir(), "{}: it is not a folder", cannot());
                (
                    Arc::new(LocalFileSystem::new_with_prefix(&folder).with_context(cannot)?),
                    Kind::Folder(folder),
                )
            }
        };
        Ok(Self { location: location.to_owned(), client, kind })
    }

    pub fn location(&self) -> &OsStr {
        &self.location
    }

    pub(super) fn folder(&self) -> Option<&std::path::Path> {
        if let Kind::Folder(folder) = &self.kind { Some(folder) } else { None }
    }

    /// What a folder has room for. A bucket does not say.
    pub fn free_bytes(&self) -> Option<u64> {
        fs4::available_space(self.folder()?).ok()
    }

    /// Outside a runtime, the calls of a folder do their work on the calling thread.
    fn wait<T>(&self, call: impl Future<Output = T>) -> T {
        match &self.kind {
            Kind::Folder(_) => futures_executor::block_on(call),
            Kind::S3(runtime) => runtime.block_on(call),
        }
    }

    /// The crate's errors repeat their causes, so only the system's own word, or else the outermost, is kept.
    fn failure(&self, doing: &str, error: impl Into<Error>) -> Error {
        let error = error.into();
        let system = error
            .chain()
            .find_map(|cause| cause.downcast_ref::<io::Error>())
            .filter(|_| self.folder().is_some());
        match system.map(|cause| (cause.kind(), cause)) {
            Some((ErrorKind::StorageFull | ErrorKind::QuotaExceeded, cause)) => {
                anyhow!("the store {self} is full: {cause}")
            }
            Some((_, cause)) => anyhow!("cannot {doing} the store {self}: {cause}"),
            None => anyhow!("cannot {doing} the store {self}: {}", super::s3::gist(&error.to_string())),
        }
    }

    pub(super) fn get(&self, path: &str) -> Result<Option<Bytes>> {
        match self.wait(async { self.client.get(&path.into()).await?.bytes().await }) {
            Err(object_store::Error::NotFound { .. }) => Ok(None),
            other => other.map(Some).map_err(|error| self.failure("read from", error)),
        }
    }

    pub(super) fn create(&self, path: &str) -> Transfer<'_> {
        Transfer { store: self, path: path.into(), parts: None }
    }

    /// Gives each range to `receive`. It stops at one that is not there or is refused, and returns its index.
    pub(super) fn read(
        &self,
        ranges: &[(Path, Range<u64>)],
        receive: &(dyn Fn(usize, &[u8]) -> bool + Sync),
    ) -> Result<Option<usize>> {
        let end = match self.kind {
            Kind::Folder(_) => {
                let end = OnceLock::new();
                in_parallel(ranges.iter().enumerate(), |(i, (path, range))| {
                    if end.get().is_none() {
                        match self.read_file(path, range, |bytes| receive(i, bytes)) {
                            Ok(true) => (),
                            other => _ = end.set(other.map(|_| i)),
                        }
                    }
                });
                end.into_inner()
            }
            Kind::S3(_) => self.wait(async {
                let fetch =
                    async |i: usize| (i, super::s3::range(&*self.client, &ranges[i].0, &ranges[i].1).await);
                let mut fetched = stream::iter(0..ranges.len()).map(fetch).buffer_unordered(S3_READS);
                while let Some((i, bytes)) = fetched.next().await {
                    match bytes {
                        Ok(Some(bytes)) if receive(i, &bytes) => (),
                        other => return Some(other.map(|_| i)),
                    }
                }
                None
            }),
        };
        end.transpose().map_err(|error| self.failure("read from", error))
    }

    /// Reads into a buffer that this thread keeps, and that stays in its cache.
    fn read_file(
        &self,
        path: &Path,
        range: &Range<u64>,
        receive: impl FnOnce(&[u8]) -> bool,
    ) -> Result<bool> {
        thread_local!(static BUFFER: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) });
        let found = match self.wait(self.client.get_opts(path, GetOptions::default())) {
            Err(object_store::Error::NotFound { .. }) => return Ok(false),
            other => other?,
        };
        let GetResultPayload::File(mut file, _) = found.payload else { bail!("an object is not a file") };
        BUFFER.with_borrow_mut(|buffer| {
            let len = (range.end - range.start) as usize;
            buffer.resize(buffer.len().max(len), 0);
            match file.seek(SeekFrom::Start(range.start)).and_then(|_| file.read_exact(&mut buffer[..len])) {
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => Ok(false),
                other => Ok(other.map(|()| receive(&buffer[..len]))?),
            }
        })
    }

    /// What lies directly in `folder`, which need not exist.
    pub(super) fn list(&self, folder: &str) -> Result<Vec<Entry>> {
        let Some(root) = self.folder() else {
            let listing = self.wait(self.client.list_with_delimiter(Some(&folder.into())));
            let listing = listing.map_err(|error| self.failure("list", error))?;
            let folders = listing.common_prefixes.into_iter().map(|path| (path, None));
            let all =
                listing.objects.into_iter().map(|object| (object.location, Some(object.size))).chain(folders);
            return Ok(all
                .filter_map(|(path, bytes)| Some(Entry { name: path.filename()?.to_owned(), bytes }))
                .collect());
        };
        let entry = |entry: io::Result<fs::DirEntry>| {
            let entry = entry.ok()?;
            let metadata = entry.metadata().ok()?;
            Some(Entry {
                name: entry.file_name().into_string().ok()?,
                bytes: (!metadata.is_dir()).then_some(metadata.len()),
            })
        };
        match fs::read_dir(root.join(folder)) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
            other => Ok(other.map_err(|error| self.failure("list", error))?.filter_map(entry).collect()),
        }
    }

    pub(super) fn delete(&self, paths: Vec<String>) -> Result<()> {
        let failure: Option<Error> = match self.folder() {
            Some(root) => {
                let mut errors = paths.iter().filter_map(|path| fs::remove_file(root.join(path)).err());
                errors.find(|error| error.kind() != ErrorKind::NotFound).map(Error::from)
            }
            None => {
                let paths = stream::iter(paths).map(|path| Ok(Path::from(path))).boxed();
                let results: Vec<object_store::Result<Path>> =
                    self.wait(self.client.delete_stream(paths).collect());
                let mut errors = results.into_iter().filter_map(Result::err);
                errors.find(|error| !matches!(error, object_store::Error::NotFound { .. })).map(Error::from)
            }
        };
        failure.map_or(Ok(()), |error| Err(self.failure("delete from", error)))
    }
}

/// An upload: one request if the object has one part.
pub(super) struct Transfer<'a> {
    store: &'a Store,
    path: Path,
    parts: Option<Box<dyn MultipartUpload>>,
}

impl Upload for Transfer<'_> {
    fn write(&mut self, part: Bytes, is_last: bool) -> Result<()> {
        let (store, client) = (self.store, &self.store.client);
        let written = store.wait(async {
            let parts = match &mut self.parts {
                Some(parts) => parts,
                None if is_last && store.folder().is_none() => {
                    return client.put(&self.path, part.into()).await.map(drop);
                }
                None => self.parts.insert(client.put_multipart(&self.path).await?),
            };
            parts.put_part(part.into()).await?;
            if is_last {
                parts.complete().await?;
                self.parts = None;
            }
            Ok(())
        });
        written.map_err(|error| store.failure("write to", error))
    }
}

impl Drop for Transfer<'_> {
    fn drop(&mut self) {
        if let Some(mut parts) = self.parts.take() {
            // The error that ended the upload is the one worth reporting.
            _ = self.store.wait(parts.abort());
        }
    }
}
