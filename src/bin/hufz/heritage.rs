//! What an output file takes over from its input: times, owner and permissions.

use rustix::fs::{Mode, Timespec, Timestamps};
use rustix::io::Errno;
use std::fs::Metadata;
use std::io;
use std::os::fd::BorrowedFd;
use std::os::unix::fs::{MetadataExt, fchown};

pub struct Heritage {
    status: Metadata,
    /// With one, the group bits of the mode are only an upper bound, and must not stand alone.
    access_list: Option<Vec<u8>>,
}

impl Heritage {
    pub fn of(file: BorrowedFd, status: &Metadata) -> Self {
        Self { status: status.clone(), access_list: access_list::read(file) }
    }

    /// Copies all that we may and the file system can hold. Nobody gains access by what is left out.
    pub fn pass_to(&self, file: BorrowedFd) -> io::Result<()> {
        let source: &Metadata = &self.status;
        let unless_refused = |result: rustix::io::Result<()>| match result {
            Err(Errno::PERM | Errno::NOTSUP | Errno::NOSYS) => Ok(()),
            result => result,
        };
        let times = Timestamps {
            last_access: Timespec { tv_sec: source.atime(), tv_nsec: source.atime_nsec() as _ },
            last_modification: Timespec {
                tv_sec: source.mtime(),
                tv_nsec: source.mtime_nsec() as _,
            },
        };
        unless_refused(rustix::fs::futimens(file, &times))?;
        let mut mode: u32 = source.mode() & 0o7777;
        let has_group = fchown(file, None, Some(source.gid())).is_ok();
        if !has_group || !access_list::write(file, self.access_list.as_deref()) {
            // The group may then have no more than everybody had.
            mode &= !0o2070 | (mode & 0o007) << 3;
        }
        if fchown(file, Some(source.uid()), None).is_err() {
            mode &= !0o4000;
        }
        Ok(unless_refused(rustix::fs::fchmod(file, Mode::from_raw_mode(mode as _)))?)
    }
}

#[cfg(target_os = "linux")]
mod access_list {
    use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr};
    use rustix::io::Errno;
    use std::os::fd::BorrowedFd;

    const NAME: &str = "system.posix_acl_access";

    pub fn read(file: BorrowedFd) -> Option<Vec<u8>> {
        let mut list: [u8; 4096] = [0; 4096];
        match fgetxattr(file, NAME, &mut list) {
            Ok(length) => Some(list[..length].to_vec()),
            Err(Errno::NODATA | Errno::NOTSUP) => None,
            // A list that cannot be read is empty, and then cannot be written either.
            Err(_) => Some(Vec::new()),
        }
    }

    /// Says whether the file now has that list. `None` removes one that came from its folder.
    pub fn write(file: BorrowedFd, list: Option<&[u8]>) -> bool {
        match list {
            Some(list) => {
                !list.is_empty() && fsetxattr(file, NAME, list, XattrFlags::empty()).is_ok()
            }
            None => fremovexattr(file, NAME).is_ok() || read(file).is_none(),
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod access_list {
    use std::os::fd::BorrowedFd;

    pub fn read(_: BorrowedFd) -> Option<Vec<u8>> {
        None
    }

    pub fn write(_: BorrowedFd, _: Option<&[u8]>) -> bool {
        true
    }
}
