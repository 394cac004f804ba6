//! What a job will take, before it is run.

use super::Job;
use crate::{Error, Radix};

/// What a job will take. Its bytes are counted from its plan, and its seconds come from a model.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Forecast {
    /// About how many digits the number has. Each takes a byte of the output.
    pub digits: u64,
    /// An upper estimate of the peak: of each process if the job has a store or a cluster, and otherwise of all of them.
    pub memory_bytes: u128,
    /// The most that lies in the store, or on the server, at one time.
    pub storage_bytes: u64,
    /// What the store and a file of the digits need on one disk.
    pub disk_bytes: u64,
    /// The tasks of a split job, and otherwise 1.
    pub tasks: usize,
    /// The time of a split job with its digits, if each worker were one core of a Zen 3.
    pub seconds: Option<f64>,
}

impl Job {
    /// [`Job::forecast_in`] decimal.
    pub fn forecast(&self) -> Result<Forecast, Error> {
        self.forecast_in(Radix::Decimal)
    }

    /// What the job will take from its start, with its digits in `radix`. Nothing is computed or stored. A job on a
    /// cluster asks for its workers, and is refused if there is none.
    pub fn forecast_in(&self, radix: Radix) -> Result<Forecast, Error> {
        factorium_system::floats::in_default_state(|| self.foresee(radix))
    }

    fn foresee(&self, radix: Radix) -> Result<Forecast, Error> {
        let digits = self.formula.digits(radix.value());
        #[cfg(feature = "store")]
        if self.is_split() {
            let plan = self.plan_forecast(radix).map_err(super::split::public)?;
            let (memory_bytes, storage_bytes, disk_bytes) = match self.is_durable() {
                true => (plan.worker_memory_bytes.into(), plan.storage_bytes, plan.disk_bytes),
                false => (plan.mapped_bytes(), 0, digits),
            };
            let seconds = Some(plan.seconds + plan.printing_seconds);
            return Ok(Forecast {
                digits,
                memory_bytes,
                storage_bytes,
                disk_bytes,
                tasks: plan.tasks,
                seconds,
            });
        }
        let memory_bytes = self.settings.memory_for(&self.formula, Some(radix));
        Ok(Forecast { digits, memory_bytes, storage_bytes: 0, disk_bytes: digits, tasks: 1, seconds: None })
    }
}
