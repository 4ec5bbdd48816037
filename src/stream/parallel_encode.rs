//! Compresses a slice or a source on several threads.

use super::chunk_reader::{ChunkReader, ReadChunk};
use super::cutter::Ending;
use super::framer::{self, Edges, Framer, Sealer, Unsealed};
use super::pipeline::{self, Fed};
use super::pool::Pool;
use super::source::{Input, Source};
use crate::error::StreamError;
use crate::options::Algorithm;
use crate::plan::{CHUNK_BYTES, ChunkEncoder};
use crc32fast::Hasher;
use std::io::{Read, Write};
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// What one stream leaves to the next. To get and clear it takes longer than a short one does.
#[derive(Default)]
pub(super) struct EncoderMemory {
    encoders: Pool<ChunkEncoder>,
    jobs: Vec<Job<ReadChunk>>,
}

#[derive(Default)]
struct Job<Chunk> {
    chunk: Chunk,
    edges: Edges,
    packed: Vec<u8>,
    data_crc: Hasher,
    unsealed: Option<Unsealed>,
}

/// Writes what `framer` would.
fn compress<Chunk: AsRef<[u8]> + Default + Send, Error: Send>(
    Framer { cpu, options, .. }: &Framer,
    threads: usize,
    stop: &AtomicBool,
    encoders: &Pool<ChunkEncoder>,
    jobs: &mut Vec<Job<Chunk>>,
    mut next_chunk: impl FnMut(&mut Chunk) -> Result<Ending, Error> + Send,
    mut emit: impl FnMut(&[u8]) -> Result<(), Error> + Send,
) -> Result<(), Error> {
    let mut previous: Option<Edges> = None;
    let read = |job: &mut Job<Chunk>| {
        if previous.is_some_and(|edges| edges.ending == Ending::Input) {
            return Ok(Fed::Nothing);
        }
        job.edges = Edges { is_first: previous.is_none(), ending: next_chunk(&mut job.chunk)? };
        previous = Some(job.edges);
        let is_cut = job.edges.ending == Ending::Frame || job.chunk.as_ref().len() == CHUNK_BYTES;
        Ok(if is_cut { Fed::Plenty } else { Fed::Little })
    };
    let new_worker = || {
        let mut encoder = encoders.lend(|| ChunkEncoder::boxed(*cpu, options));
        encoder.restart();
        move |job: &mut Job<Chunk>| {
            let chunk = job.chunk.as_ref();
            job.data_crc.reset();
            job.data_crc.update(chunk);
            job.packed.clear();
            // Room for the longest codes at once, so that growing never copies or leaves a hole.
            job.packed.reserve(2 * chunk.len());
            job.unsealed = Some(framer::encode(&mut encoder, chunk, job.edges, &mut job.packed));
        }
    };
    let mut sealer = Sealer::default();
    let write = |job: &mut Job<Chunk>| {
        sealer.data_crc.combine(&job.data_crc);
        sealer.seal(job.unsealed.take().expect("the job was worked on"), &mut job.packed);
        emit(&job.packed)
    };
    // An adaptive tree must see every chunk.
    let threads = if options.algorithm == Algorithm::Adaptive { 1 } else { threads };
    pipeline::run(threads, stop, jobs, read, new_worker, write)
}

/// Hands the frame for `data` to `emit`, piece by piece.
pub(super) fn compress_slice<'a, Error: Send>(
    framer: &Framer,
    threads: usize,
    data: &'a [u8],
    emit: impl FnMut(&[u8]) -> Result<(), Error> + Send,
) -> Result<(), Error> {
    let mut chunks = framer.cutter().chunks(data);
    let next_chunk = |chunk: &mut &'a [u8]| {
        let ending: Ending;
        (*chunk, ending) = chunks.next().expect("none is asked for after the last");
        Ok(ending)
    };
    let stop = AtomicBool::new(false);
    compress(framer, threads, &stop, &Pool::default(), &mut Vec::new(), next_chunk, emit)
}

/// Compresses all of `source`. With a `flush_timeout`, a block ends when its first byte has
/// waited that long and no more input is ready.
pub(super) fn compress_source(
    framer: &Framer,
    threads: usize,
    EncoderMemory { encoders, jobs }: &mut EncoderMemory,
    source: Source<impl Read + Send>,
    flush_timeout: Option<Duration>,
    mut output: impl Write + Send,
) -> Result<(), StreamError> {
    let stop = AtomicBool::new(false);
    let mut reader =
        ChunkReader::new(Input { source, stop: &stop }, framer.cutter(), flush_timeout);
    let next_chunk = |chunk: &mut ReadChunk| reader.read(chunk).map_err(StreamError::Input);
    let emit = |packed: &[u8]| super::deliver(&mut output, packed);
    compress(framer, threads, &stop, encoders, jobs, next_chunk, emit)
}
