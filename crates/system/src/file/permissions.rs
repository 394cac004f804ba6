//! Gives a new file the permissions of the one that it replaces, and never wider ones.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;

/// `old` describes the regular file at `path`.
#[cfg(unix)]
pub fn inherit(new: &File, path: &Path, old: &Metadata) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
    let has_group = fchown(new, None, Some(old.gid())).is_ok();
    // The bits of the group would otherwise go to other users than before.
    let mode = old.mode() & if has_group && inherit_access_list(new, path) { 0o777 } else { 0o707 };
    let set = new.set_permissions(PermissionsExt::from_mode(mode));
    _ = fchown(new, Some(old.uid()), None);
    // A file system without modes gives every file the same one.
    if new.metadata()?.mode() & 0o777 & !old.mode() == 0 { Ok(()) } else { set }
}

#[cfg(not(unix))]
pub fn inherit(new: &File, _: &Path, old: &Metadata) -> io::Result<()> {
    new.set_permissions(old.permissions())
}

/// Whether the new file now has the POSIX access list of the old one, or has none if that had none.
#[cfg(target_os = "linux")]
fn inherit_access_list(new: &File, old: &Path) -> bool {
    use rustix::fs::{XattrFlags, fremovexattr, fsetxattr, lgetxattr};
    use rustix::io::Errno;
    const NAME: &str = "system.posix_acl_access";
    let mut list = vec![0; 1 << 16];
    match lgetxattr(old, NAME, &mut list[..]) {
        Ok(len) => fsetxattr(new, NAME, &list[..len], XattrFlags::empty()).is_ok(),
        Err(Errno::NODATA) => matches!(fremovexattr(new, NAME), Ok(()) | Err(Errno::NODATA)),
        Err(error) => error == Errno::NOTSUP,
    }
}

#[cfg(all(unix, not(target_os = "linux")))]
fn inherit_access_list(_: &File, _: &Path) -> bool {
    true
}
