//! Plans, the coordinator and the worker, in one process, on a real folder and a real mapping.

mod jobs;
mod pinned;
mod plans;
mod products;
mod scheduler;

use super::message::StorageKind;
use super::storage::{Mapping, MappingSize, Shuffle, Storage};
use factorium_mul::Multiplier;
use factorium_store::{JobDirectory, JobName, Store};

/// Room for one small product.
const SIZE: MappingSize = MappingSize { pages: 12, peak: 12, matrix: 0, after_matrices: 0 };

fn multipliers() -> Vec<Multiplier> {
    Multiplier::each_path().collect()
}

/// A mapping of some size, or objects in the folder.
fn storage(storage_kind: StorageKind, folder: &tempfile::TempDir, size: MappingSize) -> Box<dyn Storage> {
    if storage_kind == StorageKind::Mapping {
        return Box::new(Mapping::create(size).unwrap());
    }
    let policy = factorium_store::outage::OutagePolicy {
        limit: Default::default(),
        listener: std::sync::Arc::new(|_| ()),
        cancel: None,
    };
    let store = Store::open(folder.path().as_os_str(), false, policy).unwrap();
    Box::new(Shuffle::new(JobDirectory { store, job: "j".parse::<JobName>().unwrap(), id: 1 }, 1))
}
