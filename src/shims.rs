//! The entry points that the command calls, on top of the public API.
#![allow(missing_docs)]

pub mod source {
    pub use crate::stream::source::fill;
    use std::io::{self, Read, Seek, SeekFrom};
    use std::time::Duration;

    pub trait Source: Read + Send {
        fn wait(&mut self, timeout: Duration) -> io::Result<bool>;
        fn has_ready(&mut self, length: usize) -> bool;
        fn is_seekable(&self) -> bool;
        fn seek_by(&mut self, distance: i64) -> io::Result<i64>;
    }

    /// A source, where its seeks have led, and how far that is past its end.
    pub(crate) struct Adapter<'a, S>(&'a mut S, u64, u64);

    impl<S: Source> Read for Adapter<'_, S> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(buffer).inspect(|&count| self.1 += count as u64)
        }
    }

    impl<S: Source> Seek for Adapter<'_, S> {
        fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
            let SeekFrom::Current(distance) = target else { return Ok(self.1 - self.2) };
            self.2 += (distance - self.0.seek_by(distance)?) as u64;
            self.1 = self.1.wrapping_add_signed(distance);
            Ok(self.1)
        }
    }

    pub(crate) fn adapt<S: Source>(source: &mut S) -> crate::Source<Adapter<'_, S>> {
        let adapter = Adapter(source, 0, 0);
        if adapter.0.is_seekable() { crate::Source::seekable(adapter) } else { adapter.into() }
            .polled(
                |it, length, timeout| {
                    if length == 1 { it.0.wait(timeout) } else { Ok(it.0.has_ready(length)) }
                },
            )
    }
}

pub mod parallel_decode {
    pub const EVERYTHING: std::ops::Range<u64> = 0..u64::MAX;

    pub fn decompress(
        source: &mut impl super::source::Source,
        output: &mut (impl std::io::Write + Send),
        range: std::ops::Range<u64>,
        threads: usize,
    ) -> Result<(), crate::StreamError> {
        crate::Decompressor::new().threads(threads).decompress_range(
            super::source::adapt(source),
            range,
            output,
        )
    }
}

pub mod parallel_encode {
    pub fn compress(
        source: &mut impl super::source::Source,
        output: &mut (impl std::io::Write + Send),
        options: &crate::Options,
        threads: usize,
        flush_timeout: Option<std::time::Duration>,
    ) -> Result<(), crate::StreamError> {
        let compressor = crate::Compressor::new(options).threads(threads);
        flush_timeout
            .into_iter()
            .fold(compressor, crate::Compressor::flush_timeout)
            .compress_stream(super::source::adapt(source), output)
    }
}

pub mod summary {
    use crate::format::frame::Method;

    #[derive(Clone, Debug, Default)]
    pub struct Summary {
        pub stored_bytes: u64,
        pub decoded_bytes: u64,
        pub data_crc: u32,
        pub frames: u64,
        pub blocks: u64,
        pub method: Option<Method>,
    }

    pub fn summarise(mut source: impl super::source::Source) -> std::io::Result<Summary> {
        let found = crate::Summary::read(super::source::adapt(&mut source))?;
        let is_named =
            |method: &Method| format!("Some({method:?})") == format!("{:?}", found.algorithm);
        Ok(Summary {
            stored_bytes: found.compressed_len,
            decoded_bytes: found.decompressed_len,
            data_crc: found.crc32,
            frames: found.frames,
            blocks: found.blocks,
            method: Method::ALL.into_iter().find(is_named),
        })
    }
}
