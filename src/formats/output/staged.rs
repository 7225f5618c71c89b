//! A file that has no name until it is whole, so that even a killed run leaves nothing behind.

use std::{
    fs::{self, File},
    io::{self, Seek},
    path::Path,
};

use tempfile::Builder;

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Opens the file that will become `path`, on the same disk.
pub(super) fn create(path: &Path) -> io::Result<File> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{Mode, OFlags};
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        if let Ok(file) = rustix::fs::open(folder_of(path), flags, Mode::from_raw_mode(0o666)) {
            return Ok(file.into());
        }
    }
    tempfile::tempfile_in(folder_of(path))
}

/// Gives the file its name in one step. It takes over the permissions of a file that it replaces.
pub(super) fn publish(mut file: File, path: &Path) -> io::Result<()> {
    let permissions = fs::metadata(path).ok().map(|earlier| earlier.permissions());
    let settle = |file: &File| {
        permissions.iter().try_for_each(|earlier| file.set_permissions(earlier.clone()))?;
        file.sync_all()
    };
    // Should the process die while this name is in use, the user can see what is left.
    let mut interim = Builder::new();
    interim.prefix("novostream-").suffix(".part");
    #[cfg(target_os = "linux")]
    {
        settle(&file)?;
        if link(&file, path).is_ok() {
            return Ok(());
        }
        // A link cannot replace a file, but a rename can.
        if let Ok(linked) = interim.make_in(folder_of(path), |name| link(&file, name)) {
            return Ok(linked.persist(path)?);
        }
    }
    // Other systems, and network shares, cannot give a name to a file that has none.
    #[cfg(unix)]
    interim.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut copy = interim.tempfile_in(folder_of(path))?;
    file.rewind()?;
    io::copy(&mut file, copy.as_file_mut())?;
    settle(copy.as_file())?;
    copy.persist(path)?;
    Ok(())
}

/// Linking the descriptor itself would need a privilege, which the way through `/proc` does not.
#[cfg(target_os = "linux")]
fn link(file: &File, name: &Path) -> io::Result<()> {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, linkat};
    let open_file = format!("/proc/self/fd/{}", file.as_raw_fd());
    Ok(linkat(CWD, open_file, CWD, name, AtFlags::SYMLINK_FOLLOW)?)
}
