//! The client of `object_store`, set up so that an outage can be told from a mistake.

use anyhow::{Context, Result, ensure};
use object_store::aws::{AmazonS3, AmazonS3Builder, AmazonS3ConfigKey};
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpService,
    ReqwestConnector,
};
use object_store::{ClientConfigKey, ClientOptions, RetryConfig};

/// The statuses of a server that is busy or restarting, or of a proxy in front of one.
const PASSING_STATUSES: [u16; 6] = [408, 429, 500, 502, 503, 504];
/// S3's codes for the same, which it also sends with a status of 400, or of 200 after a POST.
const PASSING_CODES: [&str; 4] = ["InternalError", "RequestTimeout", "ServiceUnavailable", "SlowDown"];

/// The server has asked us to come again.
#[derive(Debug, thiserror::Error)]
#[error("it answers {0}")]
pub struct Unavailable(String);

/// The client would panic on an endpoint that is no URL, and would refuse `http://` without saying why.
pub fn build(builder: AmazonS3Builder) -> Result<AmazonS3> {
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
    // The crate would repeat only some requests, in silence, and with a signature that grows stale.
    let builder = builder.with_retry(RetryConfig { max_retries: 0, ..Default::default() });
    builder.with_http_connector(Connector).build().context("the AWS_* variables do not describe a store")
}

/// The text of the first such element, where an error quotes the server's answer in XML.
pub fn element<'a>(xml: &'a str, name: &str) -> Option<&'a str> {
    xml.split_once(&format!("<{name}>"))?.1.split('<').next()
}

#[derive(Debug)]
struct Connector;

impl HttpConnector for Connector {
    fn connect(&self, options: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(HttpClient::new(Service(ReqwestConnector::default().connect(options)?)))
    }
}

/// The crate's errors keep their status to themselves. This turns each answer that may pass into an
/// [`HttpError`], as a broken connection is.
#[derive(Debug)]
struct Service(HttpClient);

#[async_trait::async_trait]
impl HttpService for Service {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let is_post = request.method() == "POST";
        let response = self.0.execute(request).await?;
        if response.status().is_success() && !is_post {
            return Ok(response);
        }
        let (head, body) = response.into_parts();
        let body = body.bytes().await?;
        let text = String::from_utf8_lossy(&body).into_owned();
        let code = element(&text, "Code").filter(|code| PASSING_CODES.contains(code));
        if code.is_some() || PASSING_STATUSES.contains(&head.status.as_u16()) {
            let answer =
                code.map_or(head.status.to_string(), |code| format!("{} {code}", head.status.as_u16()));
            return Err(HttpError::new(HttpErrorKind::Unknown, Unavailable(answer)));
        }
        Ok(HttpResponse::from_parts(head, body.into()))
    }
}
