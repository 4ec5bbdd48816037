//! One input: a file, a pipe or a device, mapped or read, and watched for changes.

use crate::change::{self, Original};
use crate::mapping::Mapping;
use crate::metadata::FileMetadata;
use crate::pipe::Flow;
use crate::progress::Progress;
use crate::shared::descriptor::Descriptor;
use crc32fast::Hasher;
use hufz::{MAGIC, Source};
use rustix::event::PollFlags;
use std::collections::VecDeque;
use std::fs::{File, Metadata};
use std::io::{self, IsTerminal, Read, Seek, SeekFrom};
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::Arc;
use std::time::Duration;

/// Below this, setting up a map costs more than it saves.
const MIN_MAPPED_BYTES: u64 = 32 << 20;

pub struct Input {
    /// Escaped, for messages.
    pub name: String,
    /// The status when it was opened.
    pub metadata: Metadata,
    file: Arc<File>,
    /// Of a regular file, from its offset on. It is only a hint: under /proc it is 0.
    expected_bytes: Option<u64>,
    /// Of a regular file, where the reading began.
    offset: Option<u64>,
    /// Whether to stop after `expected_bytes`, even if more have come.
    is_capped: bool,
    /// Of all that was read, if it is wanted.
    crc: Option<Hasher>,
    mapping: Option<Mapping>,
    /// Bytes that were looked at, and are to be read again.
    peeked: VecDeque<u8>,
    flow: Flow,
    /// A terminal can be read past its end, but must not be.
    has_ended: bool,
    progress: Option<Progress>,
}

impl Input {
    pub fn new(name: String, mut file: File) -> io::Result<Self> {
        change::refresh_status(file.as_fd());
        let metadata = file.metadata()?;
        let offset: Option<u64> = metadata.is_file().then(|| file.stream_position().ok()).flatten();
        Ok(Self {
            name,
            file: Arc::new(file),
            offset,
            is_capped: false,
            crc: None,
            expected_bytes: offset.map(|offset| metadata.len().saturating_sub(offset)),
            metadata,
            mapping: None,
            peeked: VecDeque::new(),
            flow: Flow::default(),
            has_ended: false,
            progress: None,
        })
    }

    /// Maps the file if it is large. Nothing may have been read yet, and it cannot seek afterwards.
    pub fn map(&mut self) {
        if let Some(bytes @ MIN_MAPPED_BYTES..) = self.expected_bytes {
            self.mapping = Mapping::new(self.metadata.len() - bytes..self.metadata.len());
        }
    }

    /// Reads nothing that is appended from now on.
    pub fn cap(&mut self) {
        self.is_capped = true;
    }

    /// Starts the CRC. Nothing may have been read yet.
    pub fn keep_crc(&mut self) {
        self.crc = self.offset.map(|_| Hasher::new());
    }

    pub fn crc(&self) -> Option<u32> {
        self.crc.clone().map(Hasher::finalize)
    }

    /// `None` unless it is a regular file.
    pub fn original(&self) -> Option<Original> {
        let offset: u64 = self.offset?;
        Some(Original { file: Arc::clone(&self.file), status: self.metadata.clone(), offset })
    }

    pub fn show_progress(&mut self) {
        self.progress = Progress::new(&self.name, self.expected_bytes.filter(|&bytes| bytes > 0));
    }

    pub fn hide_progress(&mut self) {
        self.progress = None;
    }

    pub fn is_terminal(&self) -> bool {
        self.expected_bytes.is_none() && self.file.is_terminal()
    }

    pub fn expected_bytes(&self) -> Option<u64> {
        self.expected_bytes
    }

    pub fn file_metadata(&self) -> FileMetadata {
        FileMetadata::of(self.file.as_fd(), &self.metadata)
    }

    pub fn bytes_read(&self) -> u64 {
        self.flow.bytes
    }

    /// Looks at the first bytes, and leaves them to be read.
    pub fn starts_with_magic(&mut self) -> io::Result<bool> {
        let mut start = Vec::new();
        self.take(MAGIC.len() as u64).read_to_end(&mut start)?;
        self.peeked.extend(&start);
        Ok(start == MAGIC)
    }

    pub fn is_seekable(&self) -> bool {
        self.offset.is_some() && self.mapping.is_none() && self.peeked.is_empty()
    }

    /// Tells the library what this input can do.
    pub fn source(&mut self) -> Source<&mut Self> {
        let source = if self.is_seekable() { Source::seekable(self) } else { self.into() };
        source.polled(|input, length, timeout| input.poll(length, timeout))
    }

    fn poll(&mut self, length: usize, timeout: Duration) -> io::Result<bool> {
        if self.expected_bytes.is_some() || self.has_ended || self.peeked.len() >= length {
            return Ok(true);
        } else if length > 1 {
            return Ok(rustix::io::ioctl_fionread(&self.file)? >= length as u64);
        }
        self.update_progress();
        Descriptor(self.file.as_fd()).poll(PollFlags::IN, Some(timeout))
    }

    fn read_file(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let cap: Option<u64> = self.expected_bytes.filter(|_| self.is_capped);
        let allowed: u64 = cap.map_or(u64::MAX, |cap| cap.saturating_sub(self.flow.bytes));
        let length = allowed.min(buffer.len() as u64) as usize;
        let buffer: &mut [u8] = &mut buffer[..length];
        if let Some(mapping) = &mut self.mapping {
            if let Some(count) = mapping.read(&self.file, buffer) {
                return Ok(count);
            }
            self.file.seek(SeekFrom::Start(mapping.offset()))?;
            self.mapping = None;
        }
        let count: usize = Descriptor(self.file.as_fd()).read(buffer)?;
        // This says more than a decoder would, which sees only that the stream is cut.
        if count == 0 && self.offset.is_some() && self.file.metadata()?.len() < self.metadata.len()
        {
            return Err(change::changed());
        }
        Ok(count)
    }

    fn update_progress(&mut self) {
        if let Some(progress) = &mut self.progress {
            progress.show(self.flow.bytes);
        }
    }
}

impl AsFd for Input {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.file.as_fd()
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !self.peeked.is_empty() || self.has_ended || buffer.is_empty() {
            return self.peeked.read(buffer);
        }
        let count: usize = self.read_file(buffer)?;
        self.has_ended = count == 0;
        if let Some(crc) = &mut self.crc {
            crc.update(&buffer[..count]);
        }
        self.flow.add(count, self.file.as_fd());
        self.update_progress();
        Ok(count)
    }
}

/// Only for a regular file that is not mapped. What is hopped over counts as read.
impl Seek for Input {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = self.file.seek(target)?;
        self.flow.bytes = position.saturating_sub(self.offset.unwrap_or(0));
        self.has_ended = false;
        Ok(position)
    }
}
