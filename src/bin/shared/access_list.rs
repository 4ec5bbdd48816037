//! A file's access control list (ACL). Only Linux's can be copied.

use std::os::fd::BorrowedFd;

pub enum AccessList {
    Absent,
    /// As the extended attribute holds it.
    #[cfg(target_os = "linux")]
    Posix(Vec<u8>),
    /// There is one, but what it says is not known.
    Opaque,
}

impl AccessList {
    /// The rights, as `rwx` bits, that the list leaves to every user and group that it names.
    pub fn least_rights(&self) -> u32 {
        match self {
            Self::Absent => 0o7,
            // After a version of 4 bytes, each entry has a tag of 2, rights of 2 and an id of 4.
            #[cfg(target_os = "linux")]
            Self::Posix(list) => (list.get(4..).unwrap_or_default().chunks_exact(8))
                .filter(|entry| entry[0] != OWNER_TAG)
                .fold(0o7, |rights, entry| rights & u32::from(entry[2])),
            Self::Opaque => 0,
        }
    }
}

#[cfg(target_os = "linux")]
const ATTRIBUTE: &str = "system.posix_acl_access";
#[cfg(target_os = "linux")]
const OWNER_TAG: u8 = 1;

#[cfg(target_os = "linux")]
impl AccessList {
    pub fn of(file: BorrowedFd) -> Self {
        use rustix::io::Errno;
        let mut list: [u8; 4096] = [0; 4096];
        match rustix::fs::fgetxattr(file, ATTRIBUTE, &mut list) {
            Ok(length) => Self::Posix(list[..length].to_vec()),
            Err(Errno::NODATA | Errno::NOTSUP | Errno::NOSYS) => Self::Absent,
            Err(_) => Self::Opaque,
        }
    }

    /// Says whether `file` now has this list. `Absent` removes one that came from its folder.
    #[allow(dead_code, reason = "hufz-lab copies no lists")]
    pub fn pass_to(&self, file: BorrowedFd) -> bool {
        use rustix::fs::{XattrFlags, fremovexattr, fsetxattr};
        match self {
            Self::Absent => {
                matches!(Self::of(file), Self::Absent) || fremovexattr(file, ATTRIBUTE).is_ok()
            }
            Self::Posix(list) => fsetxattr(file, ATTRIBUTE, list, XattrFlags::empty()).is_ok(),
            Self::Opaque => false,
        }
    }
}

#[cfg(not(target_os = "linux"))]
impl AccessList {
    pub fn of(file: BorrowedFd) -> Self {
        if has_list(file) == Some(true) { Self::Opaque } else { Self::Absent }
    }

    /// Says whether `file` is known to have this list, which is so only if neither has any.
    #[allow(dead_code, reason = "hufz-lab copies no lists")]
    pub fn pass_to(&self, file: BorrowedFd) -> bool {
        matches!(self, Self::Absent) && has_list(file) == Some(false)
    }
}

/// Whether `file` has a list that says more than its mode. `None` where we cannot ask.
#[cfg(any(target_vendor = "apple", target_os = "freebsd"))]
fn has_list(file: BorrowedFd) -> Option<bool> {
    use std::ffi::{c_int, c_void};
    use std::os::fd::AsRawFd;
    unsafe extern "C" {
        fn acl_get_fd(descriptor: c_int) -> *mut c_void;
        fn acl_free(list: *mut c_void) -> c_int;
        #[cfg(target_os = "freebsd")]
        fn acl_is_trivial_np(list: *mut c_void, is_trivial: *mut c_int) -> c_int;
    }
    // SAFETY: the descriptor is open.
    let list: *mut c_void = unsafe { acl_get_fd(file.as_raw_fd()) };
    if list.is_null() {
        let no_list: [c_int; 4] = [libc::ENOENT, libc::EINVAL, libc::ENOTSUP, libc::EOPNOTSUPP];
        return Some(!no_list.contains(&std::io::Error::last_os_error().raw_os_error()?));
    }
    #[cfg(target_vendor = "apple")]
    let is_trivial = false;
    #[cfg(target_os = "freebsd")]
    let is_trivial = {
        let mut answer: c_int = 0;
        // SAFETY: the list has not been freed, and `answer` outlives the call.
        unsafe { acl_is_trivial_np(list, &mut answer) == 0 && answer != 0 }
    };
    // SAFETY: the list came from `acl_get_fd`, and is not used again.
    unsafe { acl_free(list) };
    Some(!is_trivial)
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple", target_os = "freebsd")))]
fn has_list(_: BorrowedFd) -> Option<bool> {
    None
}
