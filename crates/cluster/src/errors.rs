//! Sorts what goes wrong with a server by its code, since the words differ from one version to the next.

use anyhow::Error;
use async_nats::jetstream::context::{GetStreamError, GetStreamErrorKind};
use async_nats::jetstream::stream::{ConsumerError, ConsumerErrorKind, RawMessageError, RawMessageErrorKind};
use async_nats::jetstream::{self, ErrorCode};

/// The server has no room for what it was given.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Full(pub String);

/// An error without a code, that is not to be waited out.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Permanent(pub String);

#[derive(Debug, thiserror::Error)]
#[error("the stream {0} is gone")]
pub struct Gone(pub String);

#[derive(PartialEq)]
pub enum Kind {
    /// No answer has come, or one that asks the client to try again.
    Outage,
    Full,
    /// The server could not store a message. That means that it is full, or is shutting down.
    NotStored,
    Other,
}

/// What the JetStream API answered, wherever the client has put it.
fn answer(error: &Error) -> Option<jetstream::Error> {
    error.chain().find_map(|cause| {
        if let Some(GetStreamErrorKind::JetStream(answer)) = cause.downcast_ref().map(GetStreamError::kind) {
            return Some(answer);
        }
        if let Some(ConsumerErrorKind::JetStream(answer)) = cause.downcast_ref().map(ConsumerError::kind) {
            return Some(answer);
        }
        if let Some(RawMessageErrorKind::JetStream(answer)) = cause.downcast_ref().map(RawMessageError::kind)
        {
            return Some(answer);
        }
        cause.downcast_ref::<jetstream::Error>().cloned()
    })
}

pub fn code(error: &Error) -> Option<ErrorCode> {
    answer(error).map(|answer| answer.error_code())
}

pub fn kind(error: &Error) -> Kind {
    let Some(answer) = answer(error) else {
        return if error.is::<Permanent>() || error.is::<Gone>() { Kind::Other } else { Kind::Outage };
    };
    match answer.error_code() {
        ErrorCode::ACCOUNT_RESOURCES_EXCEEDED
        | ErrorCode::INSUFFICIENT_RESOURCES
        | ErrorCode::MEMORY_RESOURCES_EXCEEDED
        | ErrorCode::STORAGE_RESOURCES_EXCEEDED
        | ErrorCode::STREAM_MAX_STREAM_BYTES_EXCEEDED => Kind::Full,
        ErrorCode::STREAM_STORE_FAILED => Kind::NotStored,
        ErrorCode::CLUSTER_NOT_LEADER | ErrorCode::STREAM_OFFLINE | ErrorCode::CONSUMER_OFFLINE => {
            Kind::Outage
        }
        // This one code stands for every reason why a stream cannot be placed, so only its words tell which.
        ErrorCode::CLUSTER_NO_PEERS if answer.to_string().contains("insufficient") => Kind::Full,
        ErrorCode::CLUSTER_NO_PEERS if answer.to_string().contains("offline") => Kind::Outage,
        _ if [408, 429, 503].contains(&answer.code()) => Kind::Outage,
        _ => Kind::Other,
    }
}
