//! Decompresses a source, or a range of its data, on several threads.

use super::headers::{Header, HeaderReader};
use super::pipeline::{self, Fed};
use super::pool::Pool;
use super::source::{Input, Source};
use crate::buffer::Buffer;
use crate::error::{Error, StreamError};
use crate::format::block::{Block, Kind};
use crate::format::body::BodyDecoder;
use crate::format::frame::{self, End, Method};
use crate::kernel::Cpu;
use crc32fast::Hasher;
use std::io::{self, BufReader, Read, Write};
use std::ops::Range;
use std::sync::atomic::AtomicBool;

/// A job takes no further block once it has this many bytes, stored or decoded,
const JOB_BYTES: usize = 1 << 20;
/// or this many blocks.
const JOB_BLOCKS: usize = 1024;

/// What one stream leaves to the next. To get and clear it takes longer than a short one does.
#[derive(Default)]
pub(super) struct DecoderMemory {
    decoders: Pool<BodyDecoder>,
    jobs: Vec<Job>,
}

/// Neighbouring blocks of one frame.
#[derive(Default)]
struct Job {
    blocks: Vec<Block>,
    /// Where the first block's data starts, in the data of the whole stream.
    position: u64,
    bodies: Buffer,
    stored_bytes: usize,
    /// The end of the frame, if it follows, and whether no block of the frame was hopped over.
    end: Option<(End, bool)>,
    decoded: Buffer,
    /// The bytes in `decoded` that have been verified.
    sound_bytes: usize,
    data_crc: Hasher,
    damage: Option<Error>,
}

impl Job {
    fn needs_order(&self) -> bool {
        self.blocks.first().is_some_and(|block| block.kind == Kind::Adaptive)
    }

    fn decode(&mut self, decoder: &mut BodyDecoder) {
        (self.sound_bytes, self.data_crc) = (0, Hasher::new());
        let mut bodies: &[u8] = self.bodies.first(self.stored_bytes);
        let decoded_bytes: usize = self.blocks.iter().map(|block| block.decoded_length).sum();
        let decoded: &mut [u8] = self.decoded.first_mut(decoded_bytes);
        let decode_block = |block: &Block| -> Result<(), Error> {
            let body: &[u8];
            (body, bodies) = bodies.split_at(block.stored_length);
            let output: &mut [u8] = &mut decoded[self.sound_bytes..][..block.decoded_length];
            decoder.decode(block, body, output)?;
            self.data_crc.update(output);
            self.sound_bytes += output.len();
            Ok(())
        };
        self.damage = self.blocks.iter().try_for_each(decode_block).err();
        // A job that waits in line must not keep the room of an outsize body.
        if self.stored_bytes > 4 * JOB_BYTES {
            self.bodies = Buffer::default();
        }
    }
}

/// Writes the bytes of the data that lie in `range`, each block as soon as it is verified. It hops
/// over the blocks before the range, and reads none after it.
pub(super) fn decompress(
    source: Source<impl Read + Send>,
    mut output: impl Write + Send,
    range: Range<u64>,
    threads: usize,
    DecoderMemory { decoders, jobs }: &mut DecoderMemory,
) -> Result<(), StreamError> {
    let stop = AtomicBool::new(false);
    let mut feeder = Feeder {
        headers: HeaderReader::new(BufReader::new(Input { source, stop: &stop })),
        range: range.clone(),
        position: 0,
        is_frame_whole: true,
        error: None,
    };
    let new_worker = || {
        let mut decoder = decoders.lend(|| Box::new(BodyDecoder::new(Cpu::detect())));
        move |job: &mut Job| {
            if !job.needs_order() {
                job.decode(&mut decoder);
            }
        }
    };
    let mut ordered_decoder = BodyDecoder::new(Cpu::detect());
    let mut data_crc = Hasher::new();
    let write = |job: &mut Job| -> Result<(), StreamError> {
        if job.needs_order() {
            job.decode(&mut ordered_decoder);
        }
        let within =
            |place: u64| place.saturating_sub(job.position).min(job.sound_bytes as u64) as usize;
        let wanted: &[u8] = &job.decoded.first(within(range.end))[within(range.start)..];
        super::deliver(&mut output, wanted)?;
        data_crc.combine(&job.data_crc);
        let verdict: Result<(), Error> = match (job.damage.take(), job.end) {
            (Some(damage), _) => Err(damage),
            (None, None) => Ok(()),
            (None, Some((end, is_whole))) => {
                let crc: u32 = std::mem::take(&mut data_crc).finalize();
                if is_whole { end.verify(crc) } else { Ok(()) }
            }
        };
        verdict.map_err(|error| StreamError::Input(error.into()))
    };
    let read = |job: &mut Job| feeder.feed(job).map_err(StreamError::Input);
    pipeline::run(threads, &stop, jobs, read, new_worker, write)
}

/// The reading stage.
struct Feeder<'a, R> {
    headers: HeaderReader<BufReader<Input<'a, R>>>,
    range: Range<u64>,
    /// Where the next block's data starts, in the data of the whole stream.
    position: u64,
    is_frame_whole: bool,
    /// An error that came after the last job's blocks.
    error: Option<io::Error>,
}

impl<R: Read> Feeder<'_, R> {
    fn feed(&mut self, job: &mut Job) -> io::Result<Fed> {
        job.blocks.clear();
        (job.stored_bytes, job.end) = (0, None);
        if self.error.is_none() {
            self.error = self.gather(job).err();
        }
        if job.blocks.is_empty() && job.end.is_none() {
            return self.error.take().map_or(Ok(Fed::Nothing), Err);
        }
        let is_plenty = self.position - job.position >= JOB_BYTES as u64 / 16;
        Ok(if is_plenty { Fed::Plenty } else { Fed::Little })
    }

    /// Once the job has a block, this waits for no input, so that the block goes out at once.
    fn gather(&mut self, job: &mut Job) -> io::Result<()> {
        job.position = self.position;
        loop {
            let is_past_range = self.position >= self.range.end || self.range.is_empty();
            if is_past_range && self.headers.place().offset > 0 {
                return Ok(());
            }
            let has_blocks = !job.blocks.is_empty();
            let job_bytes = job.stored_bytes.max((self.position - job.position) as usize);
            let is_full = job_bytes >= JOB_BYTES || job.blocks.len() == JOB_BLOCKS;
            if has_blocks && (is_full || !self.headers.has_ready(frame::END_BYTES)) {
                return Ok(());
            }
            // A block's body may not have arrived when the last job left.
            let header: Option<Header> = match self.headers.open_block() {
                Some(block) => Some(Header::Block(block)),
                None => self.headers.next_after_jump()?,
            };
            match header {
                None => return Ok(()),
                Some(Header::Start(method)) => {
                    self.is_frame_whole = true;
                    if method == Method::Adaptive && self.position < self.range.start {
                        self.hop_frame_before_range()?;
                    }
                }
                Some(Header::End(end)) => {
                    job.end = Some((end, self.is_frame_whole));
                    return Ok(());
                }
                Some(Header::Block(block)) => {
                    if self.headers.place().may_skip_to(self.range.start) {
                        self.headers.skip_body()?;
                        self.is_frame_whole = false;
                    } else if has_blocks && !self.headers.has_ready(block.stored_length) {
                        return Ok(());
                    } else {
                        let bodies: &mut [u8] =
                            job.bodies.first_mut(job.stored_bytes + block.stored_length);
                        self.headers.read_body(&mut bodies[job.stored_bytes..])?;
                        job.stored_bytes += block.stored_length;
                        job.blocks.push(block);
                    }
                    self.position = self.headers.place().position;
                }
            }
            if job.blocks.is_empty() {
                job.position = self.position;
            }
        }
    }

    /// An adaptive frame is needed from its start or not at all, and only its end tells which.
    fn hop_frame_before_range(&mut self) -> io::Result<()> {
        if !self.headers.input.get_ref().is_seekable() {
            return Ok(());
        }
        let start = self.headers.place();
        while let Some(Header::Block(_)) = self.headers.next_after_jump()? {
            if self.headers.place().position > self.range.start {
                return self.headers.jump(start);
            }
            self.headers.skip_body()?;
        }
        self.position = self.headers.place().position;
        Ok(())
    }
}
