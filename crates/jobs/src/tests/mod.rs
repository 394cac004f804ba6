//! Plans, the coordinator and the worker, in one process, on a real folder and a real mapping.

mod jobs;
mod pinned;
mod plans;
mod products;
mod scheduler;

use super::message::StorageKind;
use super::storage::{Mapping, Shuffle, Storage};
use factorium_mul::Multiplier;
use factorium_store::{JobDirectory, JobName, Store};

fn multipliers() -> Vec<Multiplier> {
    Multiplier::each_path().collect()
}

/// A mapping of so many words, or objects in the folder.
fn storage(
    storage_kind: StorageKind,
    folder: &tempfile::TempDir,
    (numbers, matrix): (usize, usize),
) -> Box<dyn Storage> {
    if storage_kind == StorageKind::Mapping {
        return Box::new(Mapping::create(numbers, matrix).unwrap());
    }
    let policy = factorium_store::outage::OutagePolicy {
        limit: Default::default(),
        listener: std::sync::Arc::new(|_| ()),
        cancel: None,
    };
    let store = Store::open(folder.path().as_os_str(), false, policy).unwrap();
    Box::new(Shuffle::new(JobDirectory { store, job: "j".parse::<JobName>().unwrap(), id: 1 }, 1))
}
