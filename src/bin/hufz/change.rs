//! Tells what another process has done to an input file while it was read.
//!
//! The file's length and times say that something happened. Reading it again says what: if it still
//! starts with the bytes that were read, it was touched or appended to. Otherwise the output may be
//! a mix of old and new.

use crc32fast::Hasher;
use std::fs::{File, Metadata};
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::sync::Arc;

/// A frame ends in a record of this length, whose last 4 bytes are the CRC-32 of its data.
const END_RECORD_BYTES: usize = 13;

/// How to know the bytes that were read when they are read again.
#[derive(Clone, Copy)]
pub enum Evidence {
    Crc(u32),
    /// They are whole frames, which carry their own checks.
    Frames,
    /// There is no need: they have been compared already, or were blocks picked from a frame.
    Settled,
}

/// A regular file as it was when it was opened.
#[derive(Clone)]
pub struct Original {
    pub file: Arc<File>,
    pub status: Metadata,
    /// Where the reading began.
    pub offset: u64,
}

impl Original {
    /// Whether nothing at all has been done to the file, which now has the status `now`.
    pub fn is_untouched(&self, now: &Metadata) -> bool {
        // Unlike the time of the last write, that of the last change cannot be set back.
        let state =
            |it: &Metadata| (it.len(), it.mtime(), it.mtime_nsec(), it.ctime(), it.ctime_nsec());
        state(now) == state(&self.status)
    }

    /// Fails unless the file still holds the `length` bytes that were read. Says whether it has grown.
    pub fn verify(&self, length: u64, evidence: Evidence) -> io::Result<bool> {
        refresh_status(self.file.as_fd());
        let now: Metadata = self.file.metadata()?;
        if self.is_untouched(&now) {
            return Ok(false);
        }
        let again = Rereader { file: &self.file, offset: self.offset }.take(length);
        let is_intact = now.len() >= self.status.len()
            && match evidence {
                Evidence::Crc(crc) => length_and_crc(again)? == (length, crc),
                Evidence::Frames => {
                    io::copy(&mut hufz::Decoder::new(again), &mut io::sink()).is_ok()
                }
                Evidence::Settled => true,
            };
        if is_intact { Ok(now.len() > self.status.len()) } else { Err(changed()) }
    }
}

/// On FUSE and over a network, the kernel keeps a file's status for a while, and so misses what was
/// done under another name or by another machine. This makes it ask anew.
#[cfg(target_os = "linux")]
pub fn refresh_status(file: BorrowedFd) {
    use rustix::fs::{AtFlags, StatxFlags};
    let flags = AtFlags::EMPTY_PATH | AtFlags::STATX_FORCE_SYNC;
    let _ = rustix::fs::statx(file, "", flags, StatxFlags::BASIC_STATS);
}

#[cfg(not(target_os = "linux"))]
pub fn refresh_status(_: BorrowedFd) {}

pub fn changed() -> io::Error {
    io::Error::other("the file changed while it was read")
}

/// Leaves the file's offset alone, which standard input shares with other processes.
struct Rereader<'a> {
    file: &'a File,
    offset: u64,
}

impl Read for Rereader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read_at(buffer, self.offset).inspect(|&count| self.offset += count as u64)
    }
}

fn length_and_crc(mut reader: impl Read) -> io::Result<(u64, u32)> {
    let (mut length, mut crc): (u64, Hasher) = (0, Hasher::new());
    let mut buffer: Vec<u8> = vec![0; 256 << 10];
    while let count @ 1.. = reader.read(&mut buffer)? {
        length += count as u64;
        crc.update(&buffer[..count]);
    }
    Ok((length, crc.finalize()))
}

/// Passes a stream on to `output`, but once the input has been touched, keeps back its last bytes.
/// So it does not pass for complete before the input has been verified. It also picks up the
/// encoder's CRC of the input, which saves computing another.
pub struct EndGuard<'a, Output> {
    output: &'a mut Output,
    original: Option<Original>,
    is_holding: bool,
    /// The last bytes that came.
    tail: Vec<u8>,
    /// How many of those have not been passed on.
    held_bytes: usize,
}

impl<'a, Output: Write> EndGuard<'a, Output> {
    pub fn new(output: &'a mut Output, original: Option<Original>) -> Self {
        Self { output, original, is_holding: false, tail: Vec::new(), held_bytes: 0 }
    }

    /// Call it once the stream is complete, and only if that is one frame.
    pub fn evidence(&self) -> Evidence {
        Evidence::Crc(u32::from_le_bytes(*self.tail.last_chunk().expect("an end record")))
    }

    /// Passes on what was kept back.
    pub fn release(&mut self) -> io::Result<()> {
        let held_bytes: usize = std::mem::take(&mut self.held_bytes);
        self.output.write_all(&self.tail[self.tail.len() - held_bytes..])
    }
}

impl<Output: Write> Write for EndGuard<'_, Output> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        if let (false, Some(original)) = (self.is_holding, &self.original) {
            self.is_holding =
                !original.file.metadata().is_ok_and(|now| original.is_untouched(&now));
        }
        if self.is_holding {
            let unwritten: usize = self.tail.len() - self.held_bytes;
            self.tail.extend(data);
            self.held_bytes = END_RECORD_BYTES.min(self.tail.len() - unwritten);
            self.output.write_all(&self.tail[unwritten..self.tail.len() - self.held_bytes])?;
        } else {
            self.output.write_all(data)?;
            self.tail.extend(&data[data.len().saturating_sub(END_RECORD_BYTES)..]);
        }
        self.tail.drain(..self.tail.len().saturating_sub(END_RECORD_BYTES));
        Ok(data.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
