//! From memory to memory in one call, on the calling thread.

use super::compressor::Compressor;
use super::place::SliceReader;
use super::slice_decode::{self, Space};
use crate::error::Error;
use crate::format::body::BodyDecoder;
use crate::kernel::Cpu;
use crate::options::Options;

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

/// The length of a stream's data, from its headers alone.
///
/// It verifies no block, so the length of a stream that you do not trust is only a claim: compare it
/// with a limit before you allocate. [`Summary`](crate::Summary) does the same for a reader.
///
/// # Errors
/// Any fault that the headers show, such as truncation.
pub fn decompressed_len(packed: &[u8]) -> Result<u64, Error> {
    let mut reader = SliceReader::new(packed);
    while reader.next()?.is_some() {}
    Ok(reader.place.position)
}

/// Like [`decompress_into`], with the loops of `cpu`.
pub fn decompress_on(
    cpu: Cpu,
    packed: &[u8],
    limit: usize,
    output: &mut (impl Space + ?Sized),
) -> Result<usize, Error> {
    slice_decode::serial(&mut BodyDecoder::new(cpu), packed, limit, output)
}
