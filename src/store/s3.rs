//! What S3 needs beyond the defaults of `object_store`.

use anyhow::{Context, Result, ensure};
use bytes::Bytes;
use object_store::aws::{AmazonS3, AmazonS3Builder, AmazonS3ConfigKey};
use object_store::path::Path;
use object_store::{ClientConfigKey, ObjectStore, ObjectStoreExt};
use std::ops::Range;

/// The client would panic on an endpoint that is no URL, and would refuse `http://` without saying why.
pub fn client(builder: AmazonS3Builder) -> Result<AmazonS3> {
    for key in [AmazonS3ConfigKey::Endpoint, AmazonS3ConfigKey::S3Endpoint] {
        let Some(endpoint) = builder.get_config_value(&key) else { continue };
        let url = reqwest::Url::parse(&endpoint)
            .ok()
            .filter(|url| url.has_host() && url.scheme().starts_with("http"));
        let url = url.context("AWS_ENDPOINT_URL must look like https://host:port")?;
        let allowed = builder.get_config_value(&AmazonS3ConfigKey::Client(ClientConfigKey::AllowHttp));
        ensure!(
            url.scheme() == "https" || allowed.is_some_and(|allowed| allowed != "false"),
            "the endpoint of S3 is not encrypted; set AWS_ALLOW_HTTP=true to use it all the same"
        );
    }
    for key in [AmazonS3ConfigKey::AccessKeyId, AmazonS3ConfigKey::Token, AmazonS3ConfigKey::Region] {
        let is_plain = builder
            .get_config_value(&key)
            .is_none_or(|value| value.bytes().all(|byte| byte.is_ascii_graphic()));
        ensure!(
            is_plain,
            "{} holds a space, a line break or a letter that is not ASCII",
            key.as_ref().to_uppercase()
        );
    }
    #[allow(deprecated, reason = "the NATS client uses `ring`, and one cryptography library is enough")]
    let provider = rustls::crypto::ring::default_provider();
    // It fails only if a provider is in place already.
    _ = provider.install_default();
    builder.build().context("the AWS_* variables do not describe a store")
}

/// `None` if the object is missing, or ends before the range does.
pub async fn range(client: &dyn ObjectStore, path: &Path, range: &Range<u64>) -> Result<Option<Bytes>> {
    match client.get_range(path, range.clone()).await {
        Ok(bytes) => Ok(Some(bytes)),
        Err(object_store::Error::NotFound { .. }) => Ok(None),
        // A range that starts beyond the end has no error of its own.
        Err(_) if client.head(path).await.is_ok_and(|object| object.size < range.end) => Ok(None),
        Err(error) => Err(error.into()),
    }
}

/// The server's own sentence, where an error quotes its whole answer in XML.
pub fn gist(error: &str) -> &str {
    error.split_once("<Message>").and_then(|(_, rest)| rest.split('<').next()).unwrap_or(error)
}
