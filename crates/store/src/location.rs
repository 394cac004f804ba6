//! A store as its user names it: a folder, or a bucket on S3.

use super::backing::Backing;
use super::folder::Folder;
use super::s3::S3;
use crate::outage::OutagePolicy;
use anyhow::{Result, bail};
use factorium_system::file::Disk;
use std::ffi::{OsStr, OsString};
use std::fmt;
use std::path::Path;
use std::sync::Arc;

/// A folder or an S3 bucket that holds jobs. Its calls block, and wait out outages.
#[derive(Clone)]
pub struct Store {
    /// The location as the user gave it. Credentials come from the environment, so it holds none.
    location: OsString,
    pub(super) backing: Arc<dyn Backing>,
}

impl fmt::Display for Store {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.location.display())
    }
}

impl Store {
    /// Whether a location is an `s3://` URL.
    pub fn is_on_s3(location: &OsStr) -> bool {
        location.as_encoded_bytes().get(..5).is_some_and(|start| start.eq_ignore_ascii_case(b"s3://"))
    }

    /// Opens a folder, or `s3://bucket/prefix`. A folder that does not exist is made if `create` is set.
    pub fn open(location: &OsStr, create: bool, policy: OutagePolicy) -> Result<Self> {
        let backing: Arc<dyn Backing> = match location.to_str().and_then(|text| text.split_once("://")) {
            Some((_, rest)) if Self::is_on_s3(location) => Arc::new(S3::open(rest, policy)?),
            Some((scheme, _)) if !scheme.contains('/') => {
                bail!("a store is a folder or s3://bucket/prefix, not a `{}` URL", scheme.escape_debug())
            }
            _ => Arc::new(Folder::open(location.as_ref(), create, policy)?),
        };
        Ok(Self { location: location.to_owned(), backing })
    }

    /// Takes a failure to connect for an outage. It is for a store that another process has just reached in the same way.
    pub fn with_trusted_address(self) -> Self {
        self.backing.trust_address();
        self
    }

    /// The location as the user gave it.
    pub fn location(&self) -> &OsStr {
        &self.location
    }

    /// The store's path, or `None` for a bucket.
    pub fn folder(&self) -> Option<&Path> {
        self.backing.folder()
    }

    /// The disk that the store lies on, or `None` for a bucket.
    pub fn disk(&self) -> Option<Disk> {
        Disk::of_folder(self.folder()?, self.to_string())
    }

    /// What the store's requests are waiting for, if there is an outage.
    pub fn outage(&self) -> Option<String> {
        self.backing.outage()
    }
}
