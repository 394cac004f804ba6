//! The sources' own languages. `docs/runtimes.md` is their page of the manual.
//!
//! A *port* is a source's algorithms in its language, with a small runner. The ports are in `ports/`,
//! and are compiled in as text. A *runtime* is what runs one.
//!
//! ```text
//! Runtime ──find──→ Installation ──build, once──→ Port ──Call──→ its time and its answer
//! ```

mod build;
mod call;
mod find;
mod id;
#[cfg(test)]
mod shape_tests;
mod tool;
mod variables;

pub use build::Port;
pub use call::Call;
pub(crate) use call::STACK_OVERFLOW;
pub use find::Unavailable;
pub use id::Runtime;
