//! From memory to memory, with no copy in between.

use super::compressor::Compressor;
use super::place::{Record, SliceReader};
use crate::error::Error;
use crate::format::body::BodyDecoder;
use crate::huffman::kernel::Cpu;
use crate::options::Options;
use crc32fast::Hasher;
use std::ops::Range;

/// Compresses `data` into one frame: the bytes that [`Encoder`](crate::Encoder) and the command write.
#[must_use]
pub fn compress(data: &[u8], options: &Options) -> Vec<u8> {
    let mut packed: Vec<u8> = Vec::new();
    compress_into(data, options, &mut packed);
    packed
}

/// Like [`compress`], but appends the frame to `output`, whose memory can so be used again.
pub fn compress_into(data: &[u8], options: &Options, output: &mut Vec<u8>) {
    compress_on(Cpu::detect(), data, options, output);
}

/// Like [`compress_into`], with the loops of `cpu`.
pub fn compress_on(cpu: Cpu, data: &[u8], options: &Options, output: &mut Vec<u8>) {
    Compressor::on(cpu, options).compress_into(data, output);
}

/// Decompresses a stream of one or more frames, to at most `limit` bytes.
///
/// Twelve bytes can stand for 4 MiB, so give a real limit for input that you do not trust.
///
/// # Errors
/// [`Error::OutputLimit`] if there is more data than that, or the fault in the stream.
pub fn decompress(packed: &[u8], limit: usize) -> Result<Vec<u8>, Error> {
    let mut data: Vec<u8> = Vec::new();
    decompress_on(Cpu::detect(), packed, limit, &mut data)?;
    Ok(data)
}

/// Like [`decompress`], but fills the start of `output` and returns how many bytes that was.
///
/// # Errors
/// [`Error::OutputLimit`] if `output` is too short, or the fault in the stream. What `output`
/// holds is then unspecified.
pub fn decompress_into(packed: &[u8], output: &mut [u8]) -> Result<usize, Error> {
    decompress_on(Cpu::detect(), packed, output.len(), output)
}

/// Memory to decode into.
pub trait Space {
    /// The bytes for the next block.
    fn room(&mut self, range: Range<usize>) -> &mut [u8];
}

impl Space for [u8] {
    fn room(&mut self, range: Range<usize>) -> &mut [u8] {
        &mut self[range]
    }
}

impl Space for Vec<u8> {
    fn room(&mut self, range: Range<usize>) -> &mut [u8] {
        self.resize(range.end, 0);
        &mut self[range]
    }
}

/// Like [`decompress_into`], with the loops of `cpu`.
pub fn decompress_on(
    cpu: Cpu,
    packed: &[u8],
    limit: usize,
    output: &mut (impl Space + ?Sized),
) -> Result<usize, Error> {
    decode(&mut BodyDecoder::new(cpu), packed, limit, output)
}

pub(super) fn decode(
    bodies: &mut BodyDecoder,
    packed: &[u8],
    limit: usize,
    output: &mut (impl Space + ?Sized),
) -> Result<usize, Error> {
    let mut records = SliceReader::new(packed);
    let mut data_crc = Hasher::new();
    let mut length: usize = 0;
    while let Some((record, body)) = records.next()? {
        match record {
            Record::Start(_) => data_crc.reset(),
            Record::End(end) => end.verify(data_crc.clone().finalize())?,
            Record::Block(block) => {
                // First, so that a damaged length is not taken for too much data.
                block.verify(body)?;
                if block.decoded_length > limit - length {
                    return Err(Error::OutputLimit { limit });
                }
                let decoded: &mut [u8] = output.room(length..length + block.decoded_length);
                bodies.decode_unverified(&block, body, decoded, None)?;
                data_crc.update(decoded);
                length += decoded.len();
            }
        }
    }
    Ok(length)
}
