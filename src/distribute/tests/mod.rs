//! Plans, the coordinator and the worker, in one process, on a real folder and a real mapping.

mod jobs;
mod ledger;
mod plans;
mod products;

use super::medium::{Mapping, Medium, Shuffle};
use super::message::Home;
use crate::Simd;
use crate::ntt::Multiplier;
use crate::store::{JobName, Shelf, Store};

fn multipliers() -> Vec<Multiplier> {
    [Simd::Avx512, Simd::Avx2, Simd::Portable].into_iter().filter_map(Multiplier::new).collect()
}

/// A mapping of so many words, or objects in the folder.
fn medium(home: Home, folder: &tempfile::TempDir, (numbers, matrix): (usize, usize)) -> Box<dyn Medium> {
    if home == Home::Mapping {
        return Box::new(Mapping::create(numbers, matrix).unwrap());
    }
    let store = Store::open(folder.path().as_os_str(), false).unwrap();
    Box::new(Shuffle::new(Shelf { store, job: "j".parse::<JobName>().unwrap(), id: 1 }, 1))
}
