//! An encoder that finishes its frame when it is dropped.

use super::encoder::Encoder;
use std::io::{self, Write};

/// An [`Encoder`] that finishes its frame when it is dropped, for use as a `Box<dyn Write>`.
///
/// A drop cannot report an error, and cannot know that an early return left the data incomplete, so
/// prefer [`Encoder::finish`] where you can call it. During a panic the frame is left unfinished.
///
/// ```
/// use std::io::Write;
///
/// let mut packed = Vec::new();
/// let encoder = hufz::Encoder::new(&mut packed, &hufz::Options::new());
/// let mut log: Box<dyn Write> = Box::new(encoder.auto_finish());
/// log.write_all(b"ABRACADABRA")?;
/// drop(log);
/// assert_eq!(hufz::decompress(&packed, 11)?, b"ABRACADABRA");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct AutoFinish<W: Write>(pub(super) Encoder<W>);

impl<W: Write> AutoFinish<W> {
    /// The encoder.
    pub fn get_ref(&self) -> &Encoder<W> {
        &self.0
    }

    /// The encoder, for instance to call [`Encoder::try_finish`] and see its result.
    pub fn get_mut(&mut self) -> &mut Encoder<W> {
        &mut self.0
    }
}

impl<W: Write> Write for AutoFinish<W> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.0.write(data)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl<W: Write> Drop for AutoFinish<W> {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            let _ = self.0.try_finish();
        }
    }
}
