//! Files and folders whose names factorium has chosen. The user has named no link among them, so none is followed.

use super::WholeFile;
use super::temporary::without_links;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// Refuses a path that is a symbolic link.
pub fn ensure_no_link(path: &Path) -> io::Result<()> {
    match path.is_symlink() {
        true => {
            Err(io::Error::other(format!("{} is a symbolic link, which is not followed", path.display())))
        }
        false => Ok(()),
    }
}

/// Makes the folders of `relative` inside the one that the user has `named`, and returns the innermost.
pub fn own_folder(named: &Path, relative: impl AsRef<Path>) -> io::Result<PathBuf> {
    let mut folder = named.to_owned();
    for name in relative.as_ref() {
        folder.push(name);
        ensure_no_link(&folder)?;
    }
    fs::create_dir_all(&folder).map(|()| folder)
}

/// Refuses a folder in which no file can be made.
pub fn ensure_writable(folder: &Path) -> io::Result<()> {
    super::temporary::Temporary::create(folder, true).map(drop)
}

/// Writes a small file that can be made again, so it does not wait for the disk.
pub fn save(path: &Path, bytes: impl AsRef<[u8]>) -> io::Result<()> {
    let mut file = WholeFile::create(path)?;
    file.write_all(bytes.as_ref())?;
    file.publish()
}

/// Writes a small file as [`save`] does, but only if nothing has that name.
pub fn save_new(path: &Path, bytes: impl AsRef<[u8]>) -> io::Result<()> {
    File::create_new(path)?;
    save(path, bytes).inspect_err(|_| _ = fs::remove_file(path))
}

/// Opens a regular file that grows line by line.
pub fn open_to_append(path: &Path) -> io::Result<File> {
    ensure_no_link(path)?;
    let file = without_links().append(true).open(path)?;
    if file.metadata()?.is_file() { Ok(file) } else { Err(io::Error::other("it is not a regular file")) }
}
