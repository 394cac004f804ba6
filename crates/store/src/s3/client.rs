//! The client of `object_store`, set up so that an outage can be told from a mistake.

use super::link::{Link, Silence};
use anyhow::{Context, Result, ensure};
use futures_util::{StreamExt, stream};
use object_store::aws::{AmazonS3, AmazonS3Builder, AmazonS3ConfigKey};
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpResponseBody,
    HttpService, ReqwestConnector,
};
use object_store::{ClientConfigKey, ClientOptions, RetryConfig};
use std::sync::Arc;

/// The statuses of a server that is busy or restarting, or of a proxy in front of one.
const TRANSIENT_STATUSES: [u16; 6] = [408, 429, 500, 502, 503, 504];
/// S3's error codes for a server that is busy or restarting, which it also sends with a status of 400, or of 200 after a POST.
const TRANSIENT_CODES: [&str; 4] = ["InternalError", "RequestTimeout", "ServiceUnavailable", "SlowDown"];

/// The server has asked the client to try again.
#[derive(Debug, thiserror::Error)]
#[error("it answers {0}")]
pub struct Unavailable(String);

/// Builds a client from validated settings. The client would panic on an endpoint that is no URL, and would refuse `http://` without saying why.
pub fn build(mut builder: AmazonS3Builder, connector: Connector) -> Result<AmazonS3> {
    for key in [AmazonS3ConfigKey::Endpoint, AmazonS3ConfigKey::S3Endpoint] {
        let Some(endpoint) = builder.get_config_value(&key) else { continue };
        let url = reqwest::Url::parse(&endpoint)
            .ok()
            .filter(|url| url.has_host() && url.scheme().starts_with("http"));
        let mut url = url.context("AWS_ENDPOINT_URL must look like https://host:port")?;
        // Requests are signed, and a login in the address would only show in the client's errors.
        if (url.password().is_some() || !url.username().is_empty())
            && url.set_password(None).and(url.set_username("")).is_ok()
        {
            builder = builder.with_config(key, url.as_str().trim_end_matches('/'));
        }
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
    // The installation fails only if a provider is in place already.
    _ = provider.install_default();
    // `object_store` would repeat only some requests, in silence, and with a signature that grows stale.
    let builder = builder.with_retry(RetryConfig { max_retries: 0, ..Default::default() });
    builder.with_http_connector(connector).build().context("the AWS_* variables do not describe a store")
}

/// The text of the first element of this `name`, where an error quotes the server's answer in XML.
pub fn element<'a>(xml: &'a str, name: &str) -> Option<&'a str> {
    xml.split_once(&format!("<{name}>"))?.1.split('<').next()
}

/// Makes the HTTP clients of one store.
#[derive(Clone, Debug, Default)]
pub struct Connector {
    link: Arc<Link>,
    /// The last client that was made, for the one request that `object_store` lacks.
    last: Arc<std::sync::Mutex<Option<HttpClient>>>,
}

impl Connector {
    pub fn client(&self) -> Option<HttpClient> {
        self.last.lock().ok()?.clone()
    }
}

impl HttpConnector for Connector {
    fn connect(&self, options: &ClientOptions) -> object_store::Result<HttpClient> {
        let inner = ReqwestConnector::default().connect(&options.clone().with_timeout_disabled())?;
        let client = HttpClient::new(Service(inner, self.link.clone()));
        _ = self.last.lock().map(|mut last| *last = Some(client.clone()));
        Ok(client)
    }
}

fn timeout(silence: Silence) -> HttpError {
    HttpError::new(HttpErrorKind::Timeout, silence)
}

/// Wraps a body so that it ends in an error if the link falls silent.
fn watched(body: HttpResponseBody, link: Arc<Link>) -> HttpResponseBody {
    let frames = stream::try_unfold((body.bytes_stream(), link), |(mut pieces, link)| async move {
        let piece = link.wait_for(0, pieces.next()).await.map_err(timeout)?.transpose()?;
        piece.iter().for_each(|piece| link.note_arrival(piece.len() as u64));
        Ok(piece.map(|piece| (http_body::Frame::data(piece), (pieces, link))))
    });
    HttpResponseBody::new(SharedBody(std::sync::Mutex::new(frames.boxed())))
}

type Frames = stream::BoxStream<'static, Result<http_body::Frame<bytes::Bytes>, HttpError>>;

/// `object_store` wants a body that threads could share, though none do.
struct SharedBody(std::sync::Mutex<Frames>);

impl http_body::Body for SharedBody {
    type Data = bytes::Bytes;
    type Error = HttpError;

    fn poll_frame(
        mut self: std::pin::Pin<&mut Self>,
        context: &mut std::task::Context,
    ) -> std::task::Poll<Option<Result<http_body::Frame<Self::Data>, HttpError>>> {
        self.0.get_mut().unwrap_or_else(std::sync::PoisonError::into_inner).poll_next_unpin(context)
    }
}

/// The errors of `object_store` hide their status. This turns each transient error into an
/// [`HttpError`], as a broken connection is.
#[derive(Debug)]
struct Service(HttpClient, Arc<Link>);

#[async_trait::async_trait]
impl HttpService for Service {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let (is_post, bytes, link) =
            (request.method() == "POST", request.body().content_length() as u64, &self.1);
        let response = link.wait_for(bytes, self.0.execute(request)).await.map_err(timeout)??;
        if response.status().is_success() {
            link.note_arrival(bytes);
        }
        let response = response.map(|body| watched(body, link.clone()));
        if response.status().is_success() && !is_post {
            return Ok(response);
        }
        let (head, body) = response.into_parts();
        let body = body.bytes().await?;
        let text = String::from_utf8_lossy(&body).into_owned();
        let code = element(&text, "Code").filter(|code| TRANSIENT_CODES.contains(code));
        if code.is_some() || TRANSIENT_STATUSES.contains(&head.status.as_u16()) {
            let answer =
                code.map_or(head.status.to_string(), |code| format!("{} {code}", head.status.as_u16()));
            return Err(HttpError::new(HttpErrorKind::Unknown, Unavailable(answer)));
        }
        Ok(HttpResponse::from_parts(head, body.into()))
    }
}
