//! The requests to a bucket. Each can safely be repeated, and is, until it succeeds or clearly will not.

use super::client::{self, Connector, Unavailable};
use super::link::Silence;
use crate::backing::Entry;
use crate::outage::{OutagePolicy, Outages};
use anyhow::{Context, Error, Result, anyhow, ensure};
use bytes::Bytes;
use futures_util::{StreamExt, stream};
use object_store::aws::{AmazonS3, AmazonS3Builder};
use object_store::client::{HttpError, HttpErrorKind, HttpRequest, HttpRequestBody};
use object_store::multipart::MultipartStore;
use object_store::path::Path;
use object_store::signer::{SignedUrlOptions, Signer};
use object_store::{Attributes, GetOptions, ObjectStore, ObjectStoreExt};
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

/// How often a request is tried at an address at which nothing has taken a connection yet.
const FIRST_TRIES: u32 = 4;

pub struct Bucket {
    pub client: AmazonS3,
    pub outages: Outages,
    name: String,
    prefix: Path,
    builder: AmazonS3Builder,
    connector: Connector,
    /// A client that deletes one object at a time, once the server has refused to delete several.
    single_deleter: OnceLock<AmazonS3>,
    has_answered: AtomicBool,
}

/// `None` in place of the error for an object that is not there.
pub fn unless_missing<T>(result: object_store::Result<T>) -> object_store::Result<Option<T>> {
    match result {
        Err(object_store::Error::NotFound { .. }) => Ok(None),
        other => other.map(Some),
    }
}

/// The server has answered, and will not answer otherwise if it is asked again.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Rejected(String);

impl Bucket {
    pub fn open(location: &str, policy: OutagePolicy) -> Result<Self> {
        let (bucket, prefix) = location.split_once('/').unwrap_or((location, ""));
        ensure!(
            !bucket.is_empty()
                && bucket.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-_".contains(&byte)),
            "a store on S3 looks like s3://bucket/prefix, with its credentials in the AWS_* variables"
        );
        let (builder, name) =
            (AmazonS3Builder::from_env().with_bucket_name(bucket), format!("the store s3://{location}"));
        let connector = Connector::default();
        Ok(Self {
            client: client::build(builder.clone(), connector.clone())?,
            connector,
            outages: Outages::new(name.clone(), policy),
            name,
            prefix: Path::parse(prefix).context("the prefix of the store is not valid")?,
            builder,
            single_deleter: OnceLock::new(),
            has_answered: AtomicBool::new(false),
        })
    }

    pub fn trust_address(&self) {
        self.has_answered.store(true, Relaxed);
    }

    pub fn key(&self, path: &str) -> Path {
        self.prefix.parts().chain(Path::from(path).parts()).collect()
    }

    /// Repeats a request while the server says that it is unavailable, or cannot be reached.
    pub async fn retry<T, F>(&self, doing: &str, request: impl Fn() -> F) -> Result<T>
    where
        F: Future<Output = object_store::Result<T>>,
    {
        let (mut backoff, mut tries) = (self.outages.backoff(), 0);
        loop {
            let error = match request().await {
                Ok(answer) => {
                    self.trust_address();
                    backoff.end();
                    return Ok(answer);
                }
                Err(error) => Error::from(error),
            };
            let cannot = |cause: &str| format!("cannot {doing} {}: {cause}", self.name);
            let Some(http) = error.chain().find_map(|cause| cause.downcast_ref::<HttpError>()) else {
                backoff.end();
                return Err(Rejected(cannot(
                    client::element(&error.to_string(), "Message").unwrap_or(&error.to_string()),
                ))
                .into());
            };
            // A wrong address refuses the connection. Whatever takes it and then hangs up is there, and unwell.
            let has_hung_up = matches!(http.kind(), HttpErrorKind::Request | HttpErrorKind::Interrupted);
            if has_hung_up || error.root_cause().is::<Unavailable>() {
                self.trust_address();
            }
            tries += 1;
            ensure!(
                self.has_answered.load(Relaxed) || tries < FIRST_TRIES,
                cannot(&format!("{error}: {}", error.root_cause()))
            );
            if let Some(&Silence(waited)) = error.root_cause().downcast_ref() {
                backoff.count_at_least(waited);
            }
            let pause = backoff.after(&error.root_cause().to_string());
            tokio::time::sleep(pause.map_err(|error| anyhow!(cannot(&error.to_string())))?).await;
        }
    }

    pub async fn get(&self, path: &str) -> Result<Option<Bytes>> {
        let key = &self.key(path);
        let get = || async move { self.client.get(key).await?.bytes().await };
        self.retry("read from", || async move { unless_missing(get().await) }).await
    }

    /// The size and the attributes of an object, if it is there.
    pub async fn head(&self, key: &Path) -> Result<Option<(u64, Attributes)>> {
        let head = || self.client.get_opts(key, GetOptions { head: true, ..Default::default() });
        let found = self.retry("read from", || async move { unless_missing(head().await) }).await?;
        Ok(found.map(|object| (object.meta.size, object.attributes)))
    }

    pub async fn put(&self, key: &Path, bytes: Bytes) -> Result<()> {
        self.retry("write to", || self.client.put(key, bytes.clone().into())).await.map(drop)
    }

    pub async fn list(&self, folder: &str) -> Result<Vec<Entry>> {
        let key = self.key(folder);
        let listing = self.retry("list", || self.client.list_with_delimiter(Some(&key))).await?;
        let folders = listing.common_prefixes.into_iter().map(|path| (path, None));
        let all =
            listing.objects.into_iter().map(|object| (object.location, Some(object.size))).chain(folders);
        Ok(all.filter_map(|(path, bytes)| Some(Entry { name: path.filename()?.to_owned(), bytes })).collect())
    }

    /// Aborts the incomplete uploads to the paths that start so. They take room, and no listing of objects shows them.
    pub async fn abort_uploads(&self, start: &str) -> Result<()> {
        let prefix = format!("{}{}", self.key(start), if start.ends_with('/') { "/" } else { "" });
        let query = SignedUrlOptions::new().with_query([("uploads", ""), ("prefix", &prefix)]);
        let (root, valid) = (Path::default(), Duration::from_secs(300));
        let mut request = HttpRequest::new(HttpRequestBody::empty());
        *request.uri_mut() = self
            .client
            .signed_url_opts(reqwest::Method::GET, &root, valid, &query)
            .await?
            .as_str()
            .parse()?;
        let client = self.connector.client().context("there is no client")?;
        let listing = client.execute(request).await?.into_body().bytes().await?;
        for upload in String::from_utf8_lossy(&listing).split("<Upload>").skip(1) {
            // A server may ignore the prefix, and what lies in a deeper folder is another's.
            if let Some((key, id)) = client::element(upload, "Key").zip(client::element(upload, "UploadId"))
                && key.strip_prefix(&prefix).is_some_and(|rest| !rest.contains('/'))
            {
                self.client.abort_multipart(&Path::parse(key)?, &id.to_owned()).await?;
            }
        }
        Ok(())
    }

    /// Some servers lack the request that deletes several objects, and each says so in its own way.
    pub async fn delete(&self, paths: &[String]) -> Result<()> {
        let keys = Vec::from_iter(paths.iter().map(|path| self.key(path)));
        if let Some(single) = self.single_deleter.get() {
            return self.delete_with(single, &keys).await;
        }
        match self.delete_with(&self.client, &keys).await {
            Err(error) if error.is::<Rejected>() => {
                let single = client::build(
                    self.builder.clone().with_disable_bulk_delete(true),
                    self.connector.clone(),
                )?;
                self.delete_with(self.single_deleter.get_or_init(|| single), &keys).await
            }
            other => other,
        }
    }

    async fn delete_with(&self, client: &AmazonS3, keys: &[Path]) -> Result<()> {
        self.retry("delete from", || async move {
            let mut results = client.delete_stream(stream::iter(keys.to_vec()).map(Ok).boxed());
            while let Some(result) = results.next().await {
                unless_missing(result)?;
            }
            Ok(())
        })
        .await
    }
}
