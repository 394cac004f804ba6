//! The ways a command ends badly, and their exit statuses.

use super::console;
use crate::Error;
use std::process::ExitCode;

pub type Outcome<T = ()> = Result<T, Failure>;

pub enum Failure {
    /// The answer, already printed, is no.
    Negative,
    /// Bad input, or a refusal.
    Refused(anyhow::Error),
    /// Something went wrong while running.
    Broken(anyhow::Error),
}

impl Failure {
    /// Adds the place where the failure happened to its message.
    pub fn context(self, place: String) -> Self {
        match self {
            Self::Negative => self,
            Self::Refused(error) => Self::Refused(error.context(place)),
            Self::Broken(error) => Self::Broken(error.context(place)),
        }
    }

    pub fn report(self) -> ExitCode {
        let (error, status) = match self {
            Self::Negative => return ExitCode::from(1),
            Self::Refused(error) => (error, 2),
            Self::Broken(error) => (error, 3),
        };
        console::note(format_args!("error: {error:#}"));
        ExitCode::from(status)
    }
}

/// An error that nobody has called a refusal happened while running.
impl From<anyhow::Error> for Failure {
    fn from(error: anyhow::Error) -> Self {
        match error.downcast_ref::<Error>() {
            None | Some(Error::WrongResult | Error::Job(_) | Error::Io(_) | Error::Cancelled) => {
                Self::Broken(error)
            }
            Some(_) => Self::Refused(error),
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        anyhow::Error::from(error).into()
    }
}

pub trait Refusal<T> {
    /// Marks an error as the user's to mend.
    fn refused(self) -> Outcome<T>;
}

impl<T> Refusal<T> for anyhow::Result<T> {
    fn refused(self) -> Outcome<T> {
        self.map_err(Failure::Refused)
    }
}
