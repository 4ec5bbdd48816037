//! Whole streams: in memory, over `Read` and `Write`, and on several threads.

pub mod compressor;
pub mod decoder;
pub mod decompressor;
pub mod encoder;
pub mod framer;
pub mod one_shot;
pub mod parallel_decode;
pub mod parallel_encode;
pub mod pipeline;
pub mod place;
pub mod records;
pub mod source;
pub mod summary;

use crate::error::Error;
use std::io;

/// Another error that says the same, for a stream that stays failed.
fn repeat_error(error: &io::Error) -> io::Error {
    match (error.get_ref().and_then(|inner| inner.downcast_ref::<Error>()), error.raw_os_error()) {
        (Some(inner), _) => inner.clone().into(),
        (None, Some(code)) => io::Error::from_raw_os_error(code),
        (None, None) => io::Error::new(error.kind(), error.to_string()),
    }
}

/// Remembers the first error, and gives it in place of all later work.
#[derive(Default)]
struct Latch(Option<io::Error>);

impl Latch {
    fn run<Value>(&mut self, work: impl FnOnce() -> io::Result<Value>) -> io::Result<Value> {
        match &self.0 {
            Some(error) => Err(repeat_error(error)),
            None => work().inspect_err(|error| self.0 = Some(repeat_error(error))),
        }
    }
}
