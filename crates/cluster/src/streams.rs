//! The few things that jobs do with streams, in the ways that work on every server from 2.9 on.
//!
//! Messages are read by their subject and deleted one by one. A consumer for each read would run into
//! the server's limit on consumers, and before 2.9.15 a purge by subject never gives its quota back.

use super::Server;
use super::errors::{Gone, Permanent, code};
use anyhow::{Error, Result, bail};
use async_nats::jetstream::context::PublishErrorKind;
use async_nats::jetstream::message::StreamMessage;
use async_nats::jetstream::stream::{self, DiscardPolicy, RawMessageError, RawMessageErrorKind};
use async_nats::jetstream::{self, ErrorCode};
use bytes::Bytes;
use serde_json::{Value, json};

/// A message's sequence number and payload, or `None` if the server has no such message.
fn if_found(answer: Result<StreamMessage, RawMessageError>) -> Result<Option<(u64, Bytes)>> {
    match answer {
        Ok(message) => Ok(Some((message.sequence, message.payload))),
        Err(error) if error.kind() == RawMessageErrorKind::NoMessageFound => Ok(None),
        Err(error) => Err(error.into()),
    }
}

impl Server {
    /// A request in plain JSON, which keeps the fields of a newer server that the client does not know.
    pub(super) async fn api(&self, subject: String, request: &Value) -> Result<Value> {
        let answer: Value = self.jetstream.request(subject, request).await?;
        match answer.get("error") {
            Some(error) => bail!(serde_json::from_value::<jetstream::Error>(error.clone())?),
            None => Ok(answer),
        }
    }

    /// A stream's configuration and state, or `None` if there is no such stream.
    async fn info(&self, name: &str) -> Result<Option<Value>> {
        match self.api(format!("STREAM.INFO.{name}"), &json!({})).await {
            Err(error) if code(&error) == Some(ErrorCode::STREAM_NOT_FOUND) => Ok(None),
            other => other.map(Some),
        }
    }

    /// The sequence number of a stream's last message, if there is such a stream.
    pub(super) fn last_sequence(&self, name: &str) -> Result<Option<u64>> {
        let info = self.retry("look up a stream", async || self.info(name).await)?;
        Ok(info.map(|info| info["state"]["last_seq"].as_u64().unwrap_or(0)))
    }

    /// The size of a stream, or 0 if there is no such stream.
    pub(super) fn stream_bytes(&self, name: &str) -> Result<u64> {
        let info = self.retry("look up a stream", async || self.info(name).await)?;
        Ok(info.and_then(|info| info["state"]["bytes"].as_u64()).unwrap_or(0))
    }

    pub(super) fn has_stream(&self, name: &str) -> Result<bool> {
        Ok(self.last_sequence(name)?.is_some())
    }

    async fn create(&self, config: &stream::Config, max_bytes: i64) -> Result<Value> {
        let config = stream::Config {
            max_bytes,
            discard: DiscardPolicy::New,
            num_replicas: self.replicas,
            ..config.clone()
        };
        self.api(format!("STREAM.CREATE.{}", config.name), &serde_json::to_value(&config)?).await
    }

    async fn update(&self, info: &Value, key: &str, value: i64) -> Result<Value> {
        let mut config = info["config"].clone();
        config[key] = value.into();
        self.api(format!("STREAM.UPDATE.{}", config["name"].as_str().unwrap_or_default()), &config).await
    }

    /// Makes a stream if it is missing, and gives it more replicas if it has too few. It is limited to
    /// `bytes` only where the account insists on a limit.
    pub(super) fn ensure_stream(&self, what: &str, config: stream::Config, bytes: u64) -> Result<()> {
        self.retry(what, async || {
            match self.info(&config.name).await? {
                Some(info) if info["config"]["num_replicas"].as_u64() >= Some(self.replicas as u64) => {
                    return Ok(());
                }
                Some(info) => self.update(&info, "num_replicas", self.replicas as i64).await,
                None => match self.create(&config, -1).await {
                    Err(error) if code(&error) == Some(ErrorCode::STREAM_MAX_BYTES_REQUIRED) => {
                        self.create(&config, bytes as i64).await
                    }
                    other => other,
                },
            }
            .map(drop)
        })
    }

    /// As [`Server::ensure_stream`], but a new stream is refused unless the server has room for `bytes`.
    /// Clients are not told the server's limit, so this asks for a reservation and then gives it back.
    pub(super) fn ensure_reserved_stream(
        &self,
        what: &str,
        config: stream::Config,
        bytes: u64,
    ) -> Result<()> {
        self.retry(what, async || {
            if self.info(&config.name).await?.is_none() {
                let info = self.create(&config, bytes as i64).await?;
                if self.update(&info, "max_bytes", -1).await.is_err() {
                    // The limit has to stay. Room to spare is welcome, but the job can do without it.
                    _ = self.update(&info, "max_bytes", 2 * bytes as i64).await;
                }
            }
            Ok(())
        })?;
        self.ensure_stream(what, config, bytes)
    }

    pub(super) fn delete_stream(&self, name: &str) -> Result<()> {
        self.retry("remove the job", async || match self.jetstream.delete_stream(name).await {
            // The answer to a deletion that worked may have been lost.
            Err(error) if self.info(name).await?.is_some() => Err(error.into()),
            _ => Ok(()),
        })
    }

    /// Stores a message, and returns its sequence number.
    pub(super) async fn append(&self, stream: &str, subject: String, payload: Bytes) -> Result<u64> {
        match async { self.jetstream.publish(subject, payload).await?.await }.await {
            Ok(stored) => Ok(stored.sequence),
            Err(error) if error.kind() == PublishErrorKind::MaxPayloadExceeded => {
                bail!(Permanent(error.to_string()))
            }
            Err(error) => {
                let error = Error::from(error);
                // A stream that is gone is as silent as one that is electing its leader.
                if code(&error).is_none() && self.info(stream).await?.is_none() {
                    bail!(Gone(stream.to_owned()));
                }
                Err(error)
            }
        }
    }

    /// Stores a message as JSON, through any outage, and returns its sequence number.
    pub(super) fn publish(
        &self,
        what: &str,
        stream: &str,
        subject: String,
        message: &impl serde::Serialize,
    ) -> Result<u64> {
        let bytes = Bytes::from(serde_json::to_vec(message)?);
        self.retry(what, async || self.append(stream, subject.clone(), bytes.clone()).await)
    }

    /// The first message on `subject` from `start` on, with its sequence number. It passes over gaps.
    pub(super) async fn first_from(
        &self,
        stream: &str,
        subject: &str,
        start: u64,
    ) -> Result<Option<(u64, Bytes)>> {
        let stream = self.jetstream.get_stream_no_info(stream).await?;
        if_found(stream.get_first_raw_message_by_subject(subject, start).await)
    }

    pub(super) fn next_message(
        &self,
        what: &str,
        stream: &str,
        subject: &str,
        start: u64,
    ) -> Result<Option<(u64, Bytes)>> {
        self.retry(what, async || self.first_from(stream, subject, start).await)
    }

    /// The last message on `subject`, with its number. Any replica may answer, with no detour through
    /// JSON, but only the leader can say that there is none.
    pub(super) async fn last_on(&self, stream: &str, subject: &str) -> Result<Option<(u64, Bytes)>> {
        let stream = self.jetstream.get_stream_no_info(stream).await?;
        if let Ok(message) = stream.direct_get_last_for_subject(subject).await {
            return Ok(Some((message.sequence, message.payload)));
        }
        if_found(stream.get_last_raw_message_by_subject(subject).await)
    }

    /// Deletes a message, even on a full server. It is no error if the message has gone already.
    pub(super) async fn delete_message(&self, stream: &str, sequence: u64) -> Result<()> {
        // The last of these is what a server says of a message that it has deleted before.
        const GONE: [ErrorCode; 4] = [
            ErrorCode::STREAM_NOT_FOUND,
            ErrorCode::SEQUENCE_NOT_FOUND,
            ErrorCode::NO_MESSAGE_FOUND,
            ErrorCode::STREAM_MESSAGE_DELETE_FAILED,
        ];
        match self
            .api(format!("STREAM.MSG.DELETE.{stream}"), &json!({"seq": sequence, "no_erase": true}))
            .await
        {
            Err(error) if !code(&error).is_some_and(|code| GONE.contains(&code)) => Err(error),
            _ => Ok(()),
        }
    }
}
