//! Adding and removing the suffix. Names are bytes, in any encoding.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

pub const DEFAULT_SUFFIX: &str = ".hz";

pub fn with_suffix(path: &Path, suffix: &OsStr) -> PathBuf {
    let mut name: OsString = path.into();
    name.push(suffix);
    name.into()
}

/// `path` less `suffix` or the default one, if it ends in either and has a name before that.
pub fn without_suffix(path: &Path, suffix: &OsStr) -> Option<PathBuf> {
    [suffix, DEFAULT_SUFFIX.as_ref()].into_iter().find_map(|suffix| {
        let stem: &[u8] = path.as_os_str().as_bytes().strip_suffix(suffix.as_bytes())?;
        let name: &[u8] = stem.rsplit(|&byte: &u8| byte == b'/').next()?;
        (!matches!(name, b"" | b"." | b"..")).then(|| OsStr::from_bytes(stem).into())
    })
}
