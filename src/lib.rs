//! A fast Huffman compressor for text, archives and numbers, with a checked and specified format.
//!
//! It copies repeated strings, and finds columns, signals, images and model weights in any bytes,
//! with no hint of their type.
//!
//! | To compress | To decompress | |
//! | --- | --- | --- |
//! | [`compress`], [`compress_into`] | [`decompress`], [`decompress_into`] | In memory |
//! | [`Encoder`] | [`Decoder`] | Streams of any length, in bounded memory. The decoder can seek |
//! | [`Encoder`] over a `Vec` | [`PushDecoder`] | The same with no I/O, as for an async runtime |
//! | [`Compressor`] | [`Decompressor`] | Many calls, or several threads: in memory, or from a reader to a writer |
//! | [`compress_bound`] | [`decompressed_len`], [`Summary`] | Sizes, without doing the work |
//! | | [`recover`] | What a damaged stream still holds |
//!
//! [`Options`] chooses how to compress, and [`Error`] tells why a stream was refused. Every way to
//! compress writes the same bytes, and none starts a thread unless it is told to. In a release
//! build, every call works on a stack of 64 KiB. None depends on the thread's floating-point state, or
//! changes it.
//!
//! ```
//! let samples: Vec<u8> = (0..50_000_u16).flat_map(|n| (n % 900).to_le_bytes()).collect();
//! let packed = hufz::compress(&samples, &hufz::Options::new());
//! assert!(packed.len() < samples.len() * 7 / 10);
//! assert_eq!(hufz::decompress(&packed, samples.len())?, samples);
//! # Ok::<(), hufz::Error>(())
//! ```
//!
//! With `default-features = false`, the crate builds without the dependencies of its commands.
//!
//! # Map of the source
//!
//! Each module uses only those below it.
//!
//! | Module | Job |
//! | --- | --- |
//! | `stream` | Whole streams: in memory, over `Read` and `Write`, and on several threads |
//! | `plan` | The encoder's choices: where to split, which numbers or copies, which codes |
//! | `format` | Bytes to and from values, as `spec/FORMAT.md` defines them |
//! | `kernel` | The hot loops, for each kind of processor |
//! | `huffman` | Histograms, trees, codes and the adaptive coders |
//! | `bits`, `buffer`, `edition`, `error`, `options` | What all of them share |

mod bits;
mod buffer;
mod edition;
mod error;
mod format;
mod huffman;
mod kernel;
mod options;
mod plan;
mod stream;

pub use edition::Edition;
pub use error::{Damage, Error, StreamError};
pub use format::frame::MAGIC;
pub use options::{Algorithm, Level, Options, Stride};
pub use stream::auto_finish::AutoFinish;
pub use stream::compressor::{Compressor, compress_bound};
pub use stream::decoder::Decoder;
pub use stream::decompressor::Decompressor;
pub use stream::encoder::Encoder;
pub use stream::one_shot::{
    compress, compress_into, decompress, decompress_into, decompressed_len,
};
pub use stream::push_decoder::{PushDecoder, PushStatus};
pub use stream::recover::{Loss, recover};
pub use stream::source::Source;
pub use stream::summary::Summary;

/// Not part of the API, and free to change in any release.
#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct ReadmeExamples;
