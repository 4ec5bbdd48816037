//! One output: a stream that is written in place, or a file that appears when it is complete.

use crate::heritage::Heritage;
use crate::input::Input;
use crate::pipe::Flow;
use crate::report::Problem;
use crate::settings::Settings;
use crate::shared::descriptor::{self, Descriptor};
use crate::shared::message;
use crate::shared::pending::{self, Commit, Named, PendingFile};
use rustix::fs::Mode;
use std::fs::{self, Metadata};
use std::io::{self, IsTerminal, Write};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::Path;

pub const SAME_FILE: &str = "is also the output; nothing was written";
const EXISTS: &str = "already exists; not overwritten (use -f)";

enum Sink {
    Nowhere,
    Stream(OwnedFd),
    File { pending: PendingFile, commit: Commit, heritage: Option<Box<Heritage>>, replaces: bool },
}

pub struct Output {
    /// Escaped, for messages.
    pub name: String,
    sink: Sink,
    flow: Flow,
}

impl Output {
    fn new(name: String, sink: Sink) -> Self {
        Self { name, sink, flow: Flow::default() }
    }

    pub fn nowhere() -> Self {
        Self::new(String::new(), Sink::Nowhere)
    }

    pub fn stdout(input: &Input) -> Result<Self, Problem> {
        let stream: OwnedFd =
            rustix::stdio::stdout().try_clone_to_owned().map_err(Problem::of("stdout"))?;
        refuse_same_file(input, pending::metadata_of(stream.as_fd()))?;
        Ok(Self::new("stdout".into(), Sink::Stream(stream)))
    }

    /// For `-o`. `inherits` says whether a file takes the input's mode, owner and times.
    pub fn named(
        path: &Path,
        input: &Input,
        inherits: bool,
        settings: &Settings,
    ) -> Result<Self, Problem> {
        let name: String = message::escape(path);
        refuse_same_file(input, fs::metadata(path))?;
        match Named::open(path).map_err(Problem::of(&name))? {
            Named::Stream(stream) => Ok(Self::new(name, Sink::Stream(stream))),
            Named::File(path) => Self::file(&path, input, inherits, settings),
        }
    }

    /// A regular file. With `-f` it may replace another, or a symbolic link, but nothing else.
    pub fn file(
        path: &Path,
        input: &Input,
        inherits: bool,
        settings: &Settings,
    ) -> Result<Self, Problem> {
        let name: String = message::escape(path);
        refuse_same_file(input, fs::metadata(path))?;
        let replaces = match fs::symlink_metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => false,
            Err(error) => return Err(Problem::of(&name)(error)),
            Ok(_) if !settings.is_forced => return Err(Problem::warning(&name, EXISTS)),
            Ok(old) if old.is_file() || old.is_symlink() => true,
            Ok(_) => return Err(Problem::error(&name, "is not a regular file; not overwritten")),
        };
        let mode = Mode::from_raw_mode(if inherits { 0o600 } else { 0o666 });
        let pending = PendingFile::create(path, mode).map_err(Problem::of(&name))?;
        let commit = Commit {
            overwrites: settings.is_forced,
            // Wherever this file takes the place of data, a crash must not lose both.
            is_durable: settings.syncs && (replaces || !settings.keeps_input),
        };
        Ok(Self::new(
            name,
            Sink::File {
                pending,
                commit,
                heritage: inherits.then(|| Box::new(input.heritage())),
                replaces,
            },
        ))
    }

    pub fn is_terminal(&self) -> bool {
        matches!(&self.sink, Sink::Stream(stream) if stream.is_terminal())
    }

    pub fn is_file(&self) -> bool {
        matches!(self.sink, Sink::File { .. })
    }

    /// Whether `finish` would destroy an older file.
    pub fn replaces_file(&self) -> bool {
        matches!(self.sink, Sink::File { replaces: true, .. })
    }

    pub fn bytes_written(&self) -> u64 {
        self.flow.bytes
    }

    /// Until this has succeeded, a file does not exist under its name.
    pub fn finish(self) -> Result<(), Problem> {
        let finished: io::Result<()> = match self.sink {
            Sink::Nowhere => Ok(()),
            Sink::Stream(stream) => descriptor::close(stream),
            Sink::File { pending, commit, heritage, .. } => heritage
                .map_or(Ok(()), |heritage: Box<Heritage>| heritage.pass_to(pending.as_fd()))
                .and_then(|()| pending.commit(commit)),
        };
        finished.map_err(|error| match error.kind() {
            io::ErrorKind::AlreadyExists => Problem::warning(&self.name, EXISTS),
            _ => Problem::of(&self.name)(error),
        })
    }
}

impl Write for Output {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let descriptor: BorrowedFd = match &self.sink {
            Sink::Nowhere => return Ok(data.len()),
            Sink::Stream(stream) => stream.as_fd(),
            Sink::File { pending, .. } => pending.as_fd(),
        };
        let count: usize = Descriptor(descriptor).write(data)?;
        self.flow.add(count, descriptor);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn refuse_same_file(input: &Input, output: io::Result<Metadata>) -> Result<(), Problem> {
    match output {
        Ok(output) if pending::is_same_file(&input.metadata, &output) => {
            Err(Problem::error(&input.name, SAME_FILE))
        }
        _ => Ok(()),
    }
}
