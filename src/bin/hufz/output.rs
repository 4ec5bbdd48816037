//! One output: a stream that is written in place, or a file that appears when it is complete.

use crate::finish_output::{EXISTS, FinishedFile, Identity};
use crate::input::Input;
use crate::metadata::FileMetadata;
use crate::pipe::Flow;
use crate::report::Problem;
use crate::settings::Settings;
use crate::shared::descriptor::{self, Descriptor};
use crate::shared::message;
use crate::shared::pending::{self, Commit, Named, PendingFile};
use crate::shared::replacement;
use crate::{same_file, sparse};
use rustix::fs::{Mode, OFlags};
use std::fs::{self, Metadata};
use std::io::{self, IsTerminal, Write};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

pub const SAME_FILE: &str = "is also the output; nothing was written";

enum Sink {
    Nowhere,
    Stream(OwnedFd),
    File {
        pending: PendingFile,
        commit: Commit,
        metadata: Option<Box<FileMetadata>>,
        replaced: Option<Identity>,
    },
}

pub struct Output {
    /// Escaped, for messages.
    pub name: String,
    sink: Sink,
    flow: Flow,
    leaves_holes: bool,
}

impl Output {
    fn new(name: String, sink: Sink) -> Self {
        Self { name, sink, flow: Flow::default(), leaves_holes: false }
    }

    pub fn nowhere() -> Self {
        Self::new(String::new(), Sink::Nowhere)
    }

    pub fn stdout(input: &mut Input) -> Result<Self, Problem> {
        let stream: OwnedFd =
            rustix::stdio::stdout().try_clone_to_owned().map_err(Problem::of("stdout"))?;
        Self::stream("stdout".into(), stream, input)
    }

    fn stream(name: String, stream: OwnedFd, input: &mut Input) -> Result<Self, Problem> {
        let status: Metadata = pending::metadata_of(stream.as_fd()).map_err(Problem::of(&name))?;
        refuse_same_file(input, &status)?;
        if status.is_file() && input.metadata.is_file() && status.len() > 0 {
            // Where it cannot be told, appending is safe as long as it ends. Overwriting is not.
            let appends =
                || rustix::fs::fcntl_getfl(&stream).is_ok_and(|it| it.contains(OFlags::APPEND));
            let are_one: Option<bool> = same_file::are_one(input.as_fd(), stream.as_fd());
            if are_one.unwrap_or_else(|| !appends()) {
                return Err(Problem::error(&input.name, SAME_FILE));
            } else if are_one.is_none() || status.len() == input.metadata.len() {
                input.cap();
            }
        }
        Ok(Self::new(name, Sink::Stream(stream)))
    }

    /// For `-o`. `inherits` says whether a file takes the input's mode, owner and times.
    pub fn named(
        path: &Path,
        input: &mut Input,
        inherits: bool,
        settings: &Settings,
    ) -> Result<Self, Problem> {
        let name: String = message::escape(path);
        // Before it is opened, since that may block on a FIFO.
        fs::metadata(path).map_or(Ok(()), |old| refuse_same_file(input, &old))?;
        match Named::open(path).map_err(Problem::of(&name))? {
            Named::Stream(stream) => Self::stream(name, stream, input),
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
        let entry: io::Result<Metadata> = fs::symlink_metadata(path);
        if let Some(old) = entry.as_ref().ok().and_then(|_| fs::metadata(path).ok()) {
            refuse_same_file(input, &old)?;
            let is_same_file =
                |old: OwnedFd| same_file::are_one(input.as_fd(), old.as_fd()) == Some(true);
            if settings.is_forced
                && same_file::open_twin(path, &old, &input.metadata).is_some_and(is_same_file)
            {
                return Err(Problem::error(&input.name, SAME_FILE));
            }
        }
        let old: Option<Metadata> = match entry {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(Problem::of(&name)(error)),
            Ok(_) if !settings.is_forced => return Err(Problem::warning(&name, EXISTS)),
            Ok(old) if old.is_file() || old.is_symlink() => Some(old),
            Ok(_) => return Err(Problem::error(&name, "is not a regular file; not overwritten")),
        };
        let replaced: Option<Identity> = old.as_ref().map(|old| (old.dev(), old.ino()));
        let pending: PendingFile = match old.filter(Metadata::is_file) {
            _ if inherits => PendingFile::create(path, Mode::from_raw_mode(0o600)),
            Some(old) => replacement::create_no_more_open(path, &old, old.mode()),
            None => PendingFile::create(path, Mode::from_raw_mode(0o666)),
        }
        .map_err(Problem::of(&name))?;
        let commit = Commit {
            overwrites: settings.is_forced,
            // Wherever this file takes the place of data, a crash must not lose both.
            is_durable: settings.syncs && (replaced.is_some() || !settings.keeps_input),
        };
        Ok(Self::new(
            name,
            Sink::File {
                pending,
                commit,
                metadata: inherits.then(|| Box::new(input.file_metadata())),
                replaced,
            },
        ))
    }

    /// From now on, pages of zeros become holes, if this output can have them.
    pub fn leave_holes(&mut self) {
        self.leaves_holes = match &self.sink {
            Sink::Nowhere => false,
            Sink::Stream(stream) => sparse::can_have_holes(stream.as_fd()),
            Sink::File { .. } => true,
        };
    }

    pub fn is_terminal(&self) -> bool {
        matches!(&self.sink, Sink::Stream(stream) if stream.is_terminal())
    }

    pub fn is_file(&self) -> bool {
        matches!(self.sink, Sink::File { .. })
    }

    pub fn bytes_written(&self) -> u64 {
        self.flow.bytes
    }

    /// Ends the writing. A stream is then complete, and a file is returned for its last steps.
    pub fn finish(self) -> Result<Option<FinishedFile>, Problem> {
        let Self { name, sink, flow, .. } = self;
        match sink {
            Sink::Nowhere => Ok(None),
            Sink::Stream(stream) => {
                descriptor::close(stream).map(|()| None).map_err(Problem::of(&name))
            }
            Sink::File { pending, commit, metadata, replaced } => {
                // Closing comes first, since on a network it writes, and that would set the time.
                pending.end_writing().map_err(Problem::of(&name))?;
                let warnings: Vec<String> =
                    metadata.map_or(Vec::new(), |metadata| metadata.pass_to(pending.as_fd()));
                Ok(Some(FinishedFile {
                    name,
                    pending,
                    commit,
                    replaced,
                    bytes: flow.bytes,
                    warnings,
                }))
            }
        }
    }
}

impl Write for Output {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let descriptor: BorrowedFd = match &self.sink {
            Sink::Nowhere => {
                self.flow.bytes += data.len() as u64;
                return Ok(data.len());
            }
            Sink::Stream(stream) => stream.as_fd(),
            Sink::File { pending, .. } => pending.as_fd(),
        };
        let count: usize = if self.leaves_holes {
            sparse::write_all(descriptor, data, !self.is_file()).map(|()| data.len())?
        } else {
            Descriptor(descriptor).write(data)?
        };
        self.flow.add(count, descriptor);
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn refuse_same_file(input: &Input, output: &Metadata) -> Result<(), Problem> {
    if pending::is_same_file(&input.metadata, output) {
        return Err(Problem::error(&input.name, SAME_FILE));
    }
    Ok(())
}
