//! The built-in experiments. They lie in `configs/`, outside this crate, so the command compiles them in.

use include_dir::Dir;
use std::sync::OnceLock;

static CONFIGS: OnceLock<&Dir> = OnceLock::new();

/// Makes the files of `configs` the built-in experiments of this process. Until then there are none.
pub fn register(configs: &'static Dir) {
    _ = CONFIGS.set(configs);
}

#[cfg(test)]
pub fn register_for_tests() {
    static CONFIGS: Dir = include_dir::include_dir!("$CARGO_MANIFEST_DIR/../../configs");
    register(&CONFIGS);
}

/// The names of the built-in experiments.
pub fn names() -> impl Iterator<Item = &'static str> {
    let files = CONFIGS.get().into_iter().flat_map(|configs| configs.files());
    files.filter_map(|file| file.path().to_str()?.strip_suffix(".toml"))
}

pub fn file(path: &str) -> Option<&'static str> {
    CONFIGS.get()?.get_file(path)?.contents_utf8()
}
