//! The files of `configs/`, compiled in.

use include_dir::{Dir, include_dir};

static CONFIGS: Dir = include_dir!("$CARGO_MANIFEST_DIR/configs");

pub fn names() -> impl Iterator<Item = &'static str> {
    CONFIGS.files().filter_map(|file| file.path().to_str()?.strip_suffix(".toml"))
}

pub fn file(path: &str) -> Option<&'static str> {
    CONFIGS.get_file(path)?.contents_utf8()
}
