//! Gives a new file the access rights of the one that it replaces.

use std::fs::File;
use std::io;

pub(crate) fn copy(old: &File, new: &File) -> io::Result<()> {
    let metadata = old.metadata()?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only the superuser may give a file away, and only a member may give it to a group.
        let (owner, group) = (Some(metadata.uid()), Some(metadata.gid()));
        let _ = fchown(new, owner, group).or_else(|_| fchown(new, None, group));
    }
    #[cfg(target_os = "linux")]
    copy_extended_attributes(old, new)?;
    new.set_permissions(metadata.permissions())
}

/// Linux keeps ACLs among them. An ACL that cannot be copied is an error, and any other attribute
/// is copied if the process may set it.
#[cfg(target_os = "linux")]
fn copy_extended_attributes(old: &File, new: &File) -> io::Result<()> {
    use xattr::FileExt;

    const POSIX_ACL: &str = "system.posix_acl_access";
    const ACLS: [&str; 2] = [POSIX_ACL, "system.nfs4_acl"];
    /// These vouch for the old content.
    const STALE: [&str; 3] = ["security.capability", "security.evm", "security.ima"];

    let names = match old.list_xattr() {
        Err(error) if error.kind() == io::ErrorKind::Unsupported => return Ok(()),
        names => names?,
    };
    // The new file may have inherited an ACL from its folder that the old one lacks.
    if new.get_xattr(POSIX_ACL).is_ok_and(|acl| acl.is_some()) {
        new.remove_xattr(POSIX_ACL)?;
    }
    for name in names.filter(|name| !STALE.iter().any(|stale| name == stale)) {
        let value = old.get_xattr(&name);
        let copied =
            value.and_then(|value| value.map_or(Ok(()), |value| new.set_xattr(&name, &value)));
        if ACLS.iter().any(|acl| name == *acl) {
            copied?;
        }
    }
    Ok(())
}
