//! Gives a new file the owner, permissions, ACL and extended attributes of the one it replaces.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;

/// Returns a warning for each thing that could not be kept.
///
/// It fails rather than lose an ACL: the group's bits of the mode then hold the ACL's mask, and
/// would give the whole group what was meant for one user.
#[cfg(unix)]
pub fn keep(old: &Path, before: &Metadata, new: &File) -> io::Result<Vec<String>> {
    use std::os::unix::fs::{MetadataExt, fchown};

    use xattr::FileExt;

    const ACL: &str = "system.posix_acl_access";
    /// The kernel derives these from the content.
    const CHECKSUMS: [&str; 2] = ["security.ima", "security.evm"];

    let mut warnings = Vec::new();
    // Only root can give a file away, but anyone can keep a group that they are in.
    let _ = fchown(new, Some(before.uid()), Some(before.gid()))
        .or_else(|_| fchown(new, None, Some(before.gid())));
    let now = new.metadata()?;
    if (now.uid(), now.gid()) != (before.uid(), before.gid()) {
        warnings.push("the file's owner or group could not be kept".to_owned());
    }

    let copy = |name: &std::ffi::OsStr| match xattr::get(old, name)? {
        Some(value) if new.get_xattr(name)?.as_ref() != Some(&value) => new.set_xattr(name, &value),
        _ => Ok(()),
    };
    // A file system without extended attributes has none to list.
    let names: Vec<_> = xattr::list(old).into_iter().flatten().collect();
    for name in names.iter().filter(|&name| name != ACL && !CHECKSUMS.iter().any(|it| name == it)) {
        if let Err(error) = copy(name) {
            warnings.push(format!("the attribute `{}` could not be kept: {error}", name.display()));
        }
    }
    // The ACL comes last, since it can take away the right to set the others.
    if names.iter().any(|name| name == ACL) {
        copy(ACL.as_ref())
    } else if new.get_xattr(ACL).is_ok_and(|inherited| inherited.is_some()) {
        new.remove_xattr(ACL)
    } else {
        Ok(())
    }
    .map_err(|error| io::Error::other(format!("its ACL could not be kept: {error}")))?;
    new.set_permissions(before.permissions())?;
    Ok(warnings)
}

#[cfg(not(unix))]
pub fn keep(_: &Path, before: &Metadata, new: &File) -> io::Result<Vec<String>> {
    new.set_permissions(before.permissions()).map(|()| Vec::new())
}
