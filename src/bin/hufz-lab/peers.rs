//! Other compressors on the PATH, run on files in a temporary folder.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Command, Output, Stdio};
use tempfile::TempDir;

const ORIGINAL: &str = "data";
/// Options in these would change what the programs do.
const OPTION_VARIABLES: [&str; 9] =
    ["GZIP", "ZIP", "ZIPOPT", "UNZIP", "UNZIPOPT", "RAR", "XZ_OPT", "XZ_DEFAULTS", "ZSTD_CLEVEL"];

pub struct Peer {
    pub name: &'static str,
    archive: &'static str,
    /// Writes `archive`, from the file `ORIGINAL`.
    compress: &'static [&'static str],
    /// Writes to standard output.
    decompress: &'static [&'static str],
}

pub const PEERS: [Peer; 5] = [
    Peer {
        name: "gzip",
        archive: "data.gz",
        compress: &["gzip", "-n", ORIGINAL],
        decompress: &["gzip", "-dc"],
    },
    Peer {
        name: "zip",
        archive: "data.zip",
        compress: &["zip", "-qX", "data.zip", ORIGINAL],
        decompress: &["unzip", "-p"],
    },
    Peer {
        name: "rar",
        archive: "data.rar",
        compress: &["rar", "a", "-inul", "data.rar", ORIGINAL],
        decompress: &["rar", "p", "-inul"],
    },
    Peer {
        name: "xz",
        archive: "data.xz",
        compress: &["xz", ORIGINAL],
        decompress: &["xz", "-dc"],
    },
    Peer {
        name: "zstd",
        archive: "data.zst",
        compress: &["zstd", "-q", ORIGINAL],
        decompress: &["zstd", "-dqc"],
    },
];

/// The program's absolute path, since it runs in another folder.
fn find(program: &str) -> Option<std::path::PathBuf> {
    let is_executable = |path: &Path| {
        path.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
    };
    let folders = std::env::var_os("PATH")?;
    std::path::absolute(
        std::env::split_paths(&folders)
            .map(|folder| folder.join(program))
            .find(|path| is_executable(path))?,
    )
    .ok()
}

impl Peer {
    /// The first of its programs that is not on the PATH.
    pub fn missing_program(&self) -> Option<&'static str> {
        [self.compress[0], self.decompress[0]].into_iter().find(|program| find(program).is_none())
    }

    /// A private folder that holds `data`, ready to compress.
    pub fn prepare(data: &[u8]) -> io::Result<TempDir> {
        let folder: TempDir =
            tempfile::Builder::new().permissions(PermissionsExt::from_mode(0o700)).tempdir()?;
        fs::write(folder.path().join(ORIGINAL), data).map(|()| folder)
    }

    /// Returns the size of the archive.
    pub fn compress(&self, folder: &Path) -> io::Result<u64> {
        run(self.compress, folder)?;
        Ok(File::open(folder.join(self.archive))?.metadata()?.len())
    }

    pub fn decompress(&self, folder: &Path) -> io::Result<Vec<u8>> {
        run(&[self.decompress, &[self.archive]].concat(), folder)
    }
}

fn run(words: &[&str], folder: &Path) -> io::Result<Vec<u8>> {
    let mut command = Command::new(find(words[0]).ok_or(io::ErrorKind::NotFound)?);
    for variable in OPTION_VARIABLES {
        command.env_remove(variable);
    }
    let Output { status, stdout, stderr } =
        command.args(&words[1..]).current_dir(folder).stdin(Stdio::null()).output()?;
    match status.success() {
        true => Ok(stdout),
        false => Err(io::Error::other(format!(
            "failed with {status}: {}",
            String::from_utf8_lossy(&stderr).trim()
        ))),
    }
}
