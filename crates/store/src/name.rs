//! The name by which a user resumes or removes a job.

use factorium_core::Formula;
use std::fmt;

/// A job's name, which is fit to be part of a file's name, of a NATS subject and of a stream's name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
pub struct JobName(String);

impl JobName {
    /// A random name that shows the formula's n.
    pub fn fresh(formula: &Formula) -> Self {
        let n = formula.n().map_or(String::new(), |n| n.to_string());
        Self(format!("n{n}-{:012x}", fastrand::u64(..1 << 48)))
    }
}

impl std::str::FromStr for JobName {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let valid = (1..=64).contains(&name.len())
            && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
        valid
            .then(|| Self(name.to_owned()))
            .ok_or("a job's name is 1 to 64 ASCII letters, digits, `-` and `_`")
    }
}

impl fmt::Display for JobName {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&self.0)
    }
}
