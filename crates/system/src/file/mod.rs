//! The one way in which factorium writes a file. `clippy.toml` forbids the others.
//!
//! | | for | what it guarantees |
//! |---|---|---|
//! | [`WholeFile`] | every file | It appears whole or not at all, follows no link, and is open to no more users than the file that it replaces. |
//! | [`OutputFile`] | a path that the user has named | Its links are followed, and a device or a pipe is written as it is. |
//! | [`Blocking`] | a stream | It waits where the descriptor does not. |
//! | `FolderLock` | a folder in use | A second command is kept out, on NFS too. |
//! | [`Disk`] | large files | A lack of room is found before the work. |
//!
//! A file is opened before the work that fills it, and opening fails if finishing would. Whether a file that has our
//! name is ours to replace is decided by the module that knows its contents.
#![allow(clippy::disallowed_methods, reason = "this is the module that the others use instead")]

mod blocking;
mod disk;
mod lock;
mod output;
mod own;
mod permissions;
mod temporary;
mod whole;

pub use blocking::Blocking;
pub use disk::{Disk, NoRoom, ensure_within_size_limit};
pub use lock::FolderLock;
#[cfg(target_os = "linux")]
pub(crate) use output::duplicate;
pub use output::{OutputFile, stdout};
pub use own::{ensure_no_link, ensure_writable, open_to_append, own_folder, save, save_new};
#[cfg(not(target_os = "linux"))]
pub use temporary::Temporary;
pub use temporary::sweep;
pub use whole::{WholeFile, ensure_replaceable};
