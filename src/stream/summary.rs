//! The totals of a stream, from its headers alone.

use super::headers::{Header, HeaderReader};
use super::source::{Input, Source};
use crate::format::frame::Method;
use crate::options::Algorithm;
use crc32fast::Hasher;
use std::io::{self, BufReader, Read};
use std::sync::atomic::AtomicBool;

/// What the headers of a stream say of it: all that `hufz -lv` shows.
///
/// ```
/// let packed = hufz::compress(b"ABRACADABRA", &hufz::Options::new()).repeat(2);
/// let summary = hufz::Summary::read(&packed[..])?;
/// assert_eq!((summary.decompressed_len, summary.frames), (22, 2));
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The length of the stream, with any zeros after its frames.
    pub compressed_len: u64,
    /// The length of its data.
    pub decompressed_len: u64,
    /// The CRC-32 of all its data, as gzip and zlib compute it.
    pub crc32: u32,
    /// The number of frames.
    pub frames: u64,
    /// The number of blocks.
    pub blocks: u64,
    /// The algorithm that the frames name, or `None` if they differ. It is never
    /// [`Algorithm::Auto`], which picks one of the others for each frame.
    pub algorithm: Option<Algorithm>,
}

impl Summary {
    /// Goes through all of `input`, a reader or a [`Source`], and decodes nothing. Of a
    /// [seekable](Source::seekable) source it reads only the headers.
    ///
    /// # Errors
    /// Any error of the reader, or one that holds an [`Error`](crate::Error). It finds truncation
    /// and wrong lengths, but no damage to a block's body.
    pub fn read<R: Read>(input: impl Into<Source<R>>) -> io::Result<Self> {
        let stop = AtomicBool::new(false);
        let input = Input { source: input.into(), stop: &stop };
        let mut headers = HeaderReader::new(BufReader::new(input));
        let mut summary = Self::default();
        let mut data_crc = Hasher::new();
        while let Some(header) = headers.next_after_jump()? {
            match header {
                Header::Start(method) => {
                    let algorithm = Some(algorithm_of(method));
                    let is_same = summary.frames == 0 || summary.algorithm == algorithm;
                    summary.algorithm = algorithm.filter(|_| is_same);
                    summary.frames += 1;
                }
                Header::Block(_) => {
                    headers.skip_body()?;
                    summary.blocks += 1;
                }
                Header::End(end) => {
                    let frame_bytes = headers.place().position - summary.decompressed_len;
                    data_crc.combine(&Hasher::new_with_initial_len(end.data_crc, frame_bytes));
                    summary.decompressed_len = headers.place().position;
                }
            }
        }
        Ok(Self { compressed_len: headers.place().offset, crc32: data_crc.finalize(), ..summary })
    }
}

fn algorithm_of(method: Method) -> Algorithm {
    match method {
        Method::Static => Algorithm::Static,
        Method::Adaptive => Algorithm::Adaptive,
        Method::Fgk => Algorithm::Fgk,
        Method::Context => Algorithm::Context,
    }
}
