//! Whole streams: in memory, over `Read` and `Write`, and on several threads.

pub mod auto_finish;
mod block_index;
mod chunk_reader;
pub mod compressor;
mod cutter;
pub mod decoder;
pub mod decompressor;
pub mod encoder;
mod framer;
pub mod headers;
pub mod one_shot;
mod parallel_decode;
mod parallel_encode;
mod pipeline;
mod place;
mod pool;
pub mod push_decoder;
mod push_reader;
pub mod recover;
mod rolling_hash;
mod slice_decode;
pub mod source;
pub mod summary;

use crate::error::{Error, StreamError};
use std::io::{self, Write};

/// Makes a call again for as long as a signal interrupts it.
fn uninterrupted<Value>(mut call: impl FnMut() -> io::Result<Value>) -> io::Result<Value> {
    loop {
        match call() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

/// Writes `bytes` through to whoever waits for them.
fn deliver(output: &mut impl Write, bytes: &[u8]) -> Result<(), StreamError> {
    let written = output.write_all(bytes).and_then(|()| uninterrupted(|| output.flush()));
    written.map_err(StreamError::Output)
}

/// Whether a reader or a writer only asks to be called again later.
fn is_pause(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut)
}

/// Another error that says the same, for a stream that stays failed.
fn repeat_error(error: &io::Error) -> io::Error {
    match (error.get_ref().and_then(|inner| inner.downcast_ref::<Error>()), error.raw_os_error()) {
        (Some(inner), _) => inner.clone().into(),
        (None, Some(code)) => io::Error::from_raw_os_error(code),
        (None, None) => io::Error::new(error.kind(), error.to_string()),
    }
}

/// Remembers the first error that is no pause, and gives it in place of all later work.
#[derive(Default)]
struct Latch(Option<io::Error>);

impl Latch {
    fn run<Value>(&mut self, work: impl FnOnce() -> io::Result<Value>) -> io::Result<Value> {
        match &self.0 {
            Some(error) => Err(repeat_error(error)),
            None => {
                work().inspect_err(|error| self.0 = (!is_pause(error)).then(|| repeat_error(error)))
            }
        }
    }
}
