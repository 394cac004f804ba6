//! The constants by which a plan is chosen, with the reason for each value. A job stores the outcome of that choice, so
//! none of them changes the plan of a stored job.

/// A product of fewer limbs takes a few milliseconds, and sharing it between workers would take longer.
pub const LEAST_SHARED_LIMBS: usize = 1 << 17;
/// Tasks for each worker in a pass over a mapped matrix, so that a slow worker holds up little.
pub const MAPPED_TASKS_PER_WORKER: usize = 8;
/// Tasks for each worker in a pass over a store, where more tasks mean shorter ranges to read.
pub const STORED_TASKS_PER_WORKER: usize = 4;
/// More workers do not cut a stored matrix into more ranges than one for so many limbs of the result,
/// which is about 16 KB a range.
pub const LIMBS_PER_STORED_RANGE: usize = 800;
/// More workers do not make a stored band narrower than this, which is 25 KB from each row.
pub const LEAST_STORED_COLUMNS: usize = 1 << 12;
/// With many workers the store's bandwidth sets the time. So a plan that moves at most this many times
/// its result is preferred to a faster one, as long as it can keep [`LOW_TRAFFIC_WORKERS`] busy.
pub const MOST_TRAFFIC: f64 = 44.0;
pub const LOW_TRAFFIC_WORKERS: f64 = 32.0;
/// The share of its time that a plan is charged for each result's worth of its largest matrix. A product of
/// two long numbers has twice the matrix of a square. In a store, that limits the n that fits. In shared
/// memory, the kernel must clear every page of it, which can take longer than the transforms.
pub const MATRIX_SURCHARGE: f64 = 0.1;
/// Limbs of the result that the coordinator holds at a time. Nine limbs of 10¹⁶ are eight of 10¹⁸.
pub const PRINTED_LIMBS: usize = 9 << 15;
/// Blocks of the result that are on their way from S3 or a server at a time. They fit in an idle worker's memory.
pub const BLOCKS_READ_AHEAD: usize = 4;

/// The rates by which plans are compared and forecast, in nanoseconds on one core of a Zen 3.
pub mod rates {
    pub use factorium_mul::rates::{DIGIT, LEVEL};

    /// One level of a product tree, for one limb.
    pub const TREE_LEVEL: f64 = 45.0;
    /// One factor of the final check.
    pub const CHECK_FACTOR: f64 = 1.5;
    /// A byte to or from a folder that lies in the file cache.
    pub const STORED_BYTE: f64 = 0.6;
    /// A byte to or from mapped memory, where it is mostly the cost of page faults.
    pub const MAPPED_BYTE: f64 = 0.15;
    /// Reading a digit's share of the result, and writing it to a file on a local disk.
    pub const PRINTED_DIGIT: f64 = 2.4;
    /// Writing a digit in parts, whose text is also hashed and checked.
    pub const PART_DIGIT: f64 = 4.0;
    /// Handing out a task and hearing of its end.
    pub const TASK: f64 = 1e6;
}
