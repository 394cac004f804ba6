//! The columns that say what a series is, which `samples.csv` and the files derived from it share.

use super::{ExecutorKind, Experiment, Host, Series, Subject};
use factorium_core::Backend;
use factorium_input::table::{escape_formula, or_empty};
use factorium_mul::Simd;

impl Series {
    pub const COLUMNS: [&str; 8] =
        ["series", "algorithm", "backend", "executor", "workers", "threads", "simd", "radix"];

    /// The fields under [`Self::COLUMNS`], on the host that timed the series.
    pub fn fields(&self, host: &Host) -> [String; 8] {
        let pair = self.algorithm_and_backend();
        let simd = match self.subject {
            Subject::Own { backend: Backend::Ntt, simd: Simd::Auto, .. } => Some(escape_formula(&host.simd)),
            Subject::Own { backend: Backend::Ntt, simd, .. } => Some(simd.to_string()),
            _ => None,
        };
        // The workers of a cluster choose their own threads and SIMD path.
        let is_local = self.executor() != ExecutorKind::Cluster;
        [
            escape_formula(&self.label),
            or_empty(self.pair().map(|pair| pair.0)),
            or_empty(pair.map(|pair| pair.1)),
            or_empty(pair.map(|_| self.executor())),
            or_empty(self.splitting.as_ref().map(|splitting| splitting.workers.unwrap_or(host.cores))),
            or_empty(is_local.then(|| self.threads_on(host.cores))),
            or_empty(simd.filter(|_| is_local)),
            or_empty(self.radix),
        ]
    }

    /// The field under a parameter's column. A number is no formula, even with its sign.
    pub fn parameter_field(&self, name: &str) -> String {
        match self.parameters().find(|parameter| parameter.0 == name) {
            Some((_, value)) if value.parse::<f64>().is_ok_and(f64::is_finite) => value.to_owned(),
            other => other.map(|(_, value)| escape_formula(value)).unwrap_or_default(),
        }
    }
}

impl Experiment {
    pub fn parameter_column(name: &str) -> String {
        format!("param_{name}")
    }
}
