//! The inputs and outputs of the subcommands.

use crate::layouts::symbol_table::{self, SymbolTable, Wanted};
use crate::shared::descriptor::{self, Descriptor};
use crate::shared::message;
use crate::shared::pending::{self, Commit, Named, PendingFile};
use crate::shared::replacement;
use rustix::fs::Mode;
use std::ffi::OsString;
use std::fmt;
use std::fs::{self, File, Metadata};
use std::io::ErrorKind::{InvalidFilename, NotADirectory, NotFound};
use std::io::{self, BufWriter, Read, Write};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

pub const MAX_TABLE_BYTES: usize = 1 << 20;

/// One line for the user, in which their own text has been escaped.
#[derive(Debug)]
pub struct Failure(String);

impl Failure {
    pub fn new(name: &str, cause: impl fmt::Display) -> Self {
        Self(format!("{name}: {}", message::escape(cause.to_string())))
    }

    /// For `map_err`.
    pub fn of(name: &str) -> impl Fn(io::Error) -> Self {
        move |error: io::Error| Self::new(name, message::cause(&error))
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

/// An open file, or standard input for `-`.
pub struct Input {
    pub name: String,
    pub file: File,
    pub metadata: Metadata,
}

impl Input {
    pub fn open(path: &Path) -> Result<Self, Failure> {
        Self::open_or_advise(path, "")
    }

    /// `advice` ends the message if no file has that name.
    fn open_or_advise(path: &Path, advice: &str) -> Result<Self, Failure> {
        let (name, file): (String, io::Result<File>) = match path.as_os_str() == "-" {
            true => ("stdin".into(), rustix::stdio::stdin().try_clone_to_owned().map(File::from)),
            false => (message::escape(path), File::open(path)),
        };
        let file = file.map_err(|error| match error.kind() {
            NotFound | NotADirectory | InvalidFilename => {
                Failure::new(&name, message::cause(&error) + advice)
            }
            _ => Failure::of(&name)(error),
        })?;
        let metadata = file.metadata().map_err(Failure::of(&name))?;
        if pending::is_stdout(&metadata) {
            return Err(Failure::new(&name, "is also standard output; nothing was written"));
        }
        Ok(Self { name, file, metadata })
    }

    pub fn reader(&self) -> Descriptor<'_> {
        Descriptor(self.file.as_fd())
    }

    /// All of it, unless that is more than `limit` bytes, which is too large to `verb`.
    pub fn read_all(&self, limit: usize, verb: &str) -> Result<Vec<u8>, Failure> {
        let mut data: Vec<u8> = Vec::new();
        let is_too_large = self.metadata.is_file() && self.metadata.len() > limit as u64 || {
            let mut allowed = self.reader().take(limit as u64 + 1);
            allowed.read_to_end(&mut data).map_err(Failure::of(&self.name))? > limit
        };
        if is_too_large { Err(too_large(&self.name, limit, verb)) } else { Ok(data) }
    }
}

/// For `map_err`: an error of the temporary folder, which would otherwise be blamed on an input.
pub fn in_temporary_folder(error: io::Error) -> io::Error {
    io::Error::other(format!(
        "no temporary file in {}: {}",
        std::env::temp_dir().display(),
        message::cause(&error)
    ))
}

fn too_large(name: &str, limit: usize, verb: &str) -> Failure {
    Failure::new(name, format_args!("too large to {verb}; the limit is {limit} bytes"))
}

/// Data from the command line or from a file.
#[derive(clap::Args)]
#[group(required = true, multiple = false)]
pub struct Data {
    /// The input itself
    #[arg(long, value_name = "STRING", allow_hyphen_values = true)]
    pub text: Option<OsString>,
    /// The file that holds the input; - is standard input
    pub file: Option<PathBuf>,
}

impl Data {
    /// The file, unless the input is on the command line.
    pub fn open_file(&self) -> Result<Option<Input>, Failure> {
        let advice = "; if that is the input itself, put --text before it";
        self.file.as_ref().map(|path| Input::open_or_advise(path, advice)).transpose()
    }

    /// The name for messages, and the raw bytes.
    pub fn read_all(&self, limit: usize, verb: &str) -> Result<(String, Vec<u8>), Failure> {
        match (self.open_file()?, self.text.as_deref().unwrap_or_default().as_bytes()) {
            (Some(input), _) => input.read_all(limit, verb).map(|data| (input.name, data)),
            (None, text) if text.len() > limit => Err(too_large("--text", limit, verb)),
            (None, text) => Ok(("--text".into(), text.to_vec())),
        }
    }
}

/// Reads a typed table from the input called `name`, and passes on the reader's notes.
pub fn parse_table(name: &str, raw: &[u8], wanted: Wanted) -> Result<SymbolTable, Failure> {
    let table = symbol_table::parse(raw, wanted).map_err(|cause| Failure::new(name, cause))?;
    table.notes.iter().for_each(|text| note(name, text));
    Ok(table)
}

/// Says on standard error how the input called `name` was taken. The command goes on.
pub fn note(name: &str, text: &str) {
    message::complain(format_args!("{name}: note: {}", message::escape(text)));
}

enum Sink {
    Stream(OwnedFd),
    File(PendingFile),
}

/// A file that replaces any old one only at `finish`, or standard output for `-`.
pub struct Output {
    pub name: String,
    /// Under whatever name.
    pub is_stdout: bool,
    sink: Sink,
}

impl Output {
    /// Refuses to be one of `inputs`. A new file is no more readable than the first of them, or
    /// than the file that it replaces.
    pub fn create(path: &Path, inputs: &[&Input]) -> Result<Self, Failure> {
        let stdout: BorrowedFd = rustix::stdio::stdout();
        let (name, old): (String, io::Result<Metadata>) = match path.as_os_str() == "-" {
            true => ("stdout".into(), pending::metadata_of(stdout)),
            false => (message::escape(path), fs::metadata(path)),
        };
        if old
            .as_ref()
            .is_ok_and(|old| inputs.iter().any(|input| pending::is_same_file(&input.metadata, old)))
        {
            return Err(Failure::new(&name, "is also an input; nothing was written"));
        }
        let sources = inputs.first().map(|input| &input.metadata).into_iter().chain(old.as_ref());
        let mode: u32 = sources
            .filter(|source| source.is_file())
            .fold(0o666, |mode, source| mode & source.mode())
            | 0o600;
        let open = || -> io::Result<Sink> {
            if path.as_os_str() == "-" {
                return stdout.try_clone_to_owned().map(Sink::Stream);
            }
            Ok(match Named::open(path)? {
                Named::Stream(stream) => Sink::Stream(stream),
                Named::File(path) => Sink::File(match &old {
                    Ok(old) => replacement::create_no_more_open(&path, old, mode)?,
                    Err(_) => PendingFile::create(&path, Mode::from_raw_mode(mode as _))?,
                }),
            })
        };
        let sink = open().map_err(Failure::of(&name))?;
        Ok(Self {
            name,
            is_stdout: path.as_os_str() == "-" || old.is_ok_and(|old| pending::is_stdout(&old)),
            sink,
        })
    }

    pub fn writer(&self) -> Descriptor<'_> {
        Descriptor(match &self.sink {
            Sink::Stream(stream) => stream.as_fd(),
            Sink::File(file) => file.as_fd(),
        })
    }

    /// Runs `write`, whose every error is one of this output, on a buffer.
    pub fn fill(
        &self,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let mut buffered: BufWriter<Descriptor> = BufWriter::with_capacity(1 << 16, self.writer());
        write(&mut buffered).and_then(|()| buffered.flush()).map_err(Failure::of(&self.name))
    }

    pub fn finish(self) -> Result<(), Failure> {
        match self.sink {
            Sink::Stream(stream) => descriptor::close(stream),
            Sink::File(file) => file.commit(Commit { overwrites: true, is_durable: true }),
        }
        .map_err(Failure::of(&self.name))
    }
}

/// Writes to standard output.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let output = Output::create("-".as_ref(), &[])?;
    output.fill(write)?;
    output.finish()
}
