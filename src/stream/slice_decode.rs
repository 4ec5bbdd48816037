//! Decompresses from memory to memory with no copy in between, on one thread or several.

use super::pipeline::{self, Fed};
use super::place::{Header, SliceReader};
use crate::error::Error;
use crate::format::body::BodyDecoder;
use crate::format::frame::End;
use crate::kernel::Cpu;
use crc32fast::Hasher;
use std::mem::take;
use std::ops::Range;
use std::sync::atomic::AtomicBool;

/// A thread's share of the work ends at the first border after this much data.
pub(super) const SPAN_BYTES: usize = 256 << 10;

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

/// Neighbouring headers and bodies, from a place at which decoding can begin.
#[derive(Default)]
struct Span<'a> {
    reader: SliceReader<'a>,
    /// `None` if the span runs to the end of the stream.
    end_offset: Option<u64>,
    /// Of the data since the last frame border, or since the span's start.
    data_crc: Hasher,
    /// The end of a frame that began before the span, and the CRC of its data within the span.
    inherited_end: Option<(End, Hasher)>,
}

impl Span<'_> {
    /// Fills the start of `output`. `limit` is for the data of the whole stream.
    #[inline]
    fn decode(
        &mut self,
        bodies: &mut BodyDecoder,
        limit: usize,
        output: &mut (impl Space + ?Sized),
    ) -> Result<usize, Error> {
        let mut has_frame_start = false;
        let mut length = 0;
        while Some(self.reader.place.offset) != self.end_offset
            && let Some((header, body)) = self.reader.next()?
        {
            match header {
                Header::Start(_) => has_frame_start = true,
                Header::End(end) => {
                    let data_crc = self.data_crc.clone();
                    self.data_crc.reset();
                    if has_frame_start {
                        end.verify(data_crc.finalize())?;
                    } else {
                        self.inherited_end = Some((end, data_crc));
                    }
                }
                Header::Block(block) => {
                    // First, so that a damaged length is not taken for too much data.
                    block.verify(body)?;
                    if self.reader.place.position > limit as u64 {
                        return Err(Error::OutputLimit { limit });
                    }
                    let decoded = output.room(length..length + block.decoded_length);
                    bodies.decode_unverified(&block, body, decoded, None)?;
                    self.data_crc.update(decoded);
                    length += decoded.len();
                }
            }
        }
        Ok(length)
    }
}

/// Decodes a whole stream to at most `limit` bytes, and returns how many it was.
pub(super) fn serial(
    bodies: &mut BodyDecoder,
    packed: &[u8],
    limit: usize,
    output: &mut (impl Space + ?Sized),
) -> Result<usize, Error> {
    Span { reader: SliceReader::new(packed), ..Span::default() }.decode(bodies, limit, output)
}

#[derive(Default)]
struct Job<'a> {
    span: Span<'a>,
    output: &'a mut [u8],
    outcome: Option<Result<usize, Error>>,
}

/// Gives the result of `serial`, also for a faulty stream.
pub(super) fn parallel<'a>(
    cpu: Cpu,
    packed: &'a [u8],
    mut output: &'a mut [u8],
    threads: usize,
) -> Result<usize, Error> {
    let limit = output.len();
    let mut rest = Some(SliceReader::new(packed));
    let read = |job: &mut Job<'a>| {
        let Some(reader) = rest else { return Ok(Fed::Nothing) };
        rest = after_span(reader, limit);
        let span_bytes = rest
            .map_or(output.len(), |rest| (rest.place.position - reader.place.position) as usize);
        (job.output, output) = take(&mut output).split_at_mut(span_bytes);
        job.span =
            Span { reader, end_offset: rest.map(|rest| rest.place.offset), ..Span::default() };
        let has_more_data = rest.is_some() && !output.is_empty();
        Ok(if has_more_data { Fed::Plenty } else { Fed::Little })
    };
    let new_worker = || {
        let mut bodies = BodyDecoder::new(cpu);
        move |job: &mut Job| job.outcome = Some(job.span.decode(&mut bodies, limit, job.output))
    };
    let (mut length, mut data_crc) = (0, Hasher::new());
    let check = |job: &mut Job| {
        if let Some((end, last_part)) = &job.span.inherited_end {
            data_crc.combine(last_part);
            end.verify(take(&mut data_crc).finalize())?;
        }
        data_crc.combine(&job.span.data_crc);
        length += job.outcome.take().expect("the job was worked on")?;
        Ok(())
    };
    let stop = AtomicBool::new(false);
    pipeline::run(threads, &stop, &mut Vec::new(), read, new_worker, check).map(|()| length)
}

/// Where the next span starts. There is none after the end of the stream, a faulty header or the
/// limit: whoever decodes this span meets that too, and in its turn.
fn after_span(mut reader: SliceReader, limit: usize) -> Option<SliceReader> {
    let enough = reader.place.position + SPAN_BYTES as u64;
    while reader.place.position < enough || !reader.place.is_entry() {
        reader.next().ok()??;
    }
    (reader.place.position <= limit as u64).then_some(reader)
}
