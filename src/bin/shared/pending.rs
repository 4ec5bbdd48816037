//! Output that appears under its name only when it is complete.

use super::cleanup::{TemporaryName, Watch};
use super::{descriptor, sync};
use rustix::fs::{AtFlags, Mode, OFlags};
use rustix::io::Errno;
use std::ffi::OsString;
use std::fs::{self, File, Metadata};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

/// Opens a folder that may be written to but not listed.
#[cfg(target_os = "linux")]
const FOLDER_ACCESS: OFlags = OFlags::PATH;
#[cfg(not(target_os = "linux"))]
const FOLDER_ACCESS: OFlags = OFlags::RDONLY;

/// A temporary file beside its target. It is removed when dropped, and by a fatal signal.
///
/// All names are taken relative to the open folder, so neither a long path nor a folder that is
/// moved meanwhile gets in the way.
pub struct PendingFile {
    _watch: Watch,
    folder: OwnedFd,
    file: OwnedFd,
    temporary: TemporaryName,
    target: OsString,
    is_renamed: bool,
}

/// How a `PendingFile` takes its name.
#[derive(Clone, Copy)]
pub struct Commit {
    /// Whether a file of that name may be replaced.
    pub overwrites: bool,
    /// Whether data and name must be on the disk before `commit` returns.
    pub is_durable: bool,
}

impl PendingFile {
    /// Creates the file with `mode`, less the umask.
    pub fn create(target: &Path, mode: Mode) -> io::Result<Self> {
        let names_folder = target.as_os_str().as_bytes().ends_with(b"/");
        let name = target.file_name().filter(|_| !names_folder).ok_or(Errno::ISDIR)?;
        let parent: &Path =
            target.parent().filter(|path| *path != Path::new("")).unwrap_or(".".as_ref());
        let folder: OwnedFd = rustix::fs::open(
            parent,
            FOLDER_ACCESS | OFlags::DIRECTORY | OFlags::CLOEXEC,
            Mode::empty(),
        )?;
        loop {
            let token = RandomState::new().hash_one(std::process::id()) as u32;
            let temporary = TemporaryName::new(token);
            // Watched first, so that there is no moment at which a signal would leave it behind.
            let watch = Watch::new(folder.as_fd(), token);
            let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
            match rustix::fs::openat(&folder, temporary.as_c_str(), flags, mode) {
                Err(Errno::EXIST) => {}
                Err(error) => return Err(error.into()),
                Ok(file) => {
                    return Ok(Self {
                        _watch: watch,
                        folder,
                        file,
                        temporary,
                        target: name.into(),
                        is_renamed: false,
                    });
                }
            }
        }
    }

    /// Gives the file its name, by the steps below.
    #[allow(dead_code, reason = "hufz takes the steps itself, for many files at a time")]
    pub fn commit(mut self, commit: Commit) -> io::Result<()> {
        self.end_writing()?;
        if commit.is_durable {
            sync::file(self.as_fd())?;
        }
        self.rename(commit.overwrites)?;
        if commit.is_durable { sync::folder(self.folder(), self.as_fd()) } else { Ok(()) }
    }

    /// Reports the errors that only closing brings to light. The file stays open, to be synced.
    pub fn end_writing(&self) -> io::Result<()> {
        descriptor::close(self.file.try_clone()?)
    }

    pub fn folder(&self) -> BorrowedFd<'_> {
        self.folder.as_fd()
    }

    /// It fails with `AlreadyExists` where it may not replace another file.
    pub fn rename(&mut self, overwrites: bool) -> io::Result<()> {
        if overwrites || !self.take_free_name()? {
            rustix::fs::renameat(
                &self.folder,
                self.temporary.as_c_str(),
                &self.folder,
                &self.target,
            )?;
        }
        self.is_renamed = true;
        Ok(())
    }

    /// Fails if the name is taken. Otherwise it takes it, and says so, if that can be done in one step.
    fn take_free_name(&self) -> rustix::io::Result<bool> {
        let (folder, from, to) = (&self.folder, self.temporary.as_c_str(), &self.target);
        #[cfg(any(target_os = "linux", target_vendor = "apple"))]
        if let result @ (Ok(()) | Err(Errno::EXIST)) =
            rustix::fs::renameat_with(folder, from, folder, to, rustix::fs::RenameFlags::NOREPLACE)
        {
            return result.map(|()| true);
        }
        // NFS and much of FUSE have no such rename, but a link never replaces a file either.
        match rustix::fs::linkat(folder, from, folder, to, AtFlags::empty()) {
            Ok(()) => return rustix::fs::unlinkat(folder, from, AtFlags::empty()).map(|()| true),
            Err(Errno::EXIST) => return Err(Errno::EXIST),
            Err(_) => {}
        }
        match rustix::fs::statat(folder, to, AtFlags::SYMLINK_NOFOLLOW) {
            Ok(_) => Err(Errno::EXIST),
            Err(Errno::NOENT) => Ok(false),
            Err(error) => Err(error),
        }
    }
}

impl AsFd for PendingFile {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.file.as_fd()
    }
}

impl Drop for PendingFile {
    fn drop(&mut self) {
        if !self.is_renamed {
            let _ = rustix::fs::unlinkat(&self.folder, self.temporary.as_c_str(), AtFlags::empty());
        }
    }
}

/// Whether writing to one would change what is read from the other.
pub fn is_same_file(first: &Metadata, second: &Metadata) -> bool {
    let are_disks = first.file_type().is_block_device() && second.file_type().is_block_device();
    let holds_data = first.is_file() || first.file_type().is_fifo();
    (holds_data && (first.dev(), first.ino()) == (second.dev(), second.ino()))
        || (are_disks && first.rdev() == second.rdev())
}

/// Whether `file` is what standard output writes to.
pub fn is_stdout(file: &Metadata) -> bool {
    metadata_of(rustix::stdio::stdout()).is_ok_and(|stdout| is_same_file(file, &stdout))
}

/// The status of an open descriptor.
pub fn metadata_of(descriptor: BorrowedFd) -> io::Result<Metadata> {
    File::from(descriptor.try_clone_to_owned()?).metadata()
}

/// What an output that the user has named turns out to be.
pub enum Named {
    /// An open descriptor, a FIFO or a device, which is written in place.
    Stream(OwnedFd),
    /// A regular file, present or not. A symbolic link has been followed to it.
    File(PathBuf),
}

impl Named {
    pub fn open(path: &Path) -> io::Result<Self> {
        let inherited: Option<BorrowedFd> = descriptor::named_by(path)?;
        let Ok(existing) = fs::metadata(path) else { return Ok(Self::File(path.into())) };
        if is_stdout(&existing) {
            Ok(Self::Stream(rustix::stdio::stdout().try_clone_to_owned()?))
        } else if let Some(socket) = inherited.filter(|_| existing.file_type().is_socket()) {
            // A socket cannot be opened by name.
            Ok(Self::Stream(socket.try_clone_to_owned()?))
        } else if !existing.is_file() || inherited.is_some() {
            // A file behind a descriptor was opened by the caller, who emptied it or means to add to it.
            let mut flags = OFlags::WRONLY | OFlags::NOCTTY | OFlags::CLOEXEC;
            flags.set(OFlags::APPEND, existing.is_file());
            Ok(Self::Stream(rustix::fs::open(path, flags, Mode::empty())?))
        } else if path.is_symlink() {
            Ok(Self::File(fs::canonicalize(path)?))
        } else {
            Ok(Self::File(path.into()))
        }
    }
}
