//! The totals of a stream, from its headers alone.

use super::records::{Record, RecordReader};
use super::source::Source;
use crate::format::frame::Method;
use crc32fast::Hasher;
use std::io::{self, BufReader};

/// What the records of a stream say of it.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    /// The length of the stream.
    pub stored_bytes: u64,
    /// The length of its data.
    pub decoded_bytes: u64,
    /// The CRC-32 of all its data.
    pub data_crc: u32,
    /// The number of frames.
    pub frames: u64,
    /// The number of blocks.
    pub blocks: u64,
    /// The algorithm of the frames, unless they differ.
    pub method: Option<Method>,
}

/// Hops over every body, so it finds truncation and wrong lengths, but no other damage.
pub fn summarise(source: impl Source) -> io::Result<Summary> {
    let mut records = RecordReader::new(BufReader::new(source));
    let mut summary = Summary::default();
    let mut data_crc = Hasher::new();
    let mut frame_bytes: u64 = 0;
    while let Some(record) = records.next(None)? {
        match record {
            Record::Start(method) => {
                let is_same = summary.frames == 0 || summary.method == Some(method);
                summary.method = is_same.then_some(method);
                summary.frames += 1;
            }
            Record::Block(block) => {
                records.skip_body(&block)?;
                summary.blocks += 1;
                frame_bytes += block.decoded_length as u64;
            }
            Record::End(end) => {
                data_crc.combine(&Hasher::new_with_initial_len(end.data_crc, frame_bytes));
                summary.decoded_bytes += std::mem::take(&mut frame_bytes);
            }
        }
    }
    Ok(Summary { stored_bytes: records.offset(), data_crc: data_crc.finalize(), ..summary })
}
