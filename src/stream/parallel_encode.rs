//! Compresses a source on several threads.

use super::framer::{self, Edges, Sealer, Unsealed};
use super::pipeline::{self, Fault, Fed};
use super::source::{Source, Stoppable};
use crate::buffer::Buffer;
use crate::huffman::kernel::Cpu;
use crate::options::{Algorithm, Options};
use crate::plan::{CHUNK_BYTES, ChunkEncoder};
use std::io::{self, Write};
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

#[derive(Default)]
struct Job {
    chunk: Buffer,
    chunk_bytes: usize,
    edges: Edges,
    packed: Vec<u8>,
    data_crc: crc32fast::Hasher,
    unsealed: Option<Unsealed>,
}

/// Compresses all of `source` into one frame. With a `flush_timeout`, a block ends when its first
/// byte has waited that long and no more input is ready.
pub fn compress(
    source: &mut impl Source,
    output: &mut (impl Write + Send),
    options: &Options,
    threads: usize,
    flush_timeout: Option<Duration>,
) -> Result<(), Fault> {
    let stop = AtomicBool::new(false);
    let mut source = Stoppable { source, stop: &stop };
    let mut previous: Option<Edges> = None;
    let read = |job: &mut Job| -> io::Result<Fed> {
        if previous.is_some_and(|edges| edges.is_last) {
            return Ok(Fed::Nothing);
        }
        let (length, is_last) =
            read_chunk(&mut source, job.chunk.first_mut(CHUNK_BYTES), flush_timeout)?;
        (job.chunk_bytes, job.edges) = (length, Edges { is_first: previous.is_none(), is_last });
        previous = Some(job.edges);
        Ok(if length == CHUNK_BYTES { Fed::Plenty } else { Fed::Little })
    };
    let new_worker = || {
        let mut encoder = ChunkEncoder::new(Cpu::detect(), options);
        move |job: &mut Job| {
            let chunk: &[u8] = job.chunk.first(job.chunk_bytes);
            job.data_crc.reset();
            job.data_crc.update(chunk);
            job.packed.clear();
            // Room for the longest codes at once, so that growing never copies or leaves a hole.
            job.packed.reserve(2 * chunk.len());
            job.unsealed = Some(framer::encode(&mut encoder, chunk, job.edges, &mut job.packed));
        }
    };
    let mut sealer = Sealer::default();
    let write = |job: &mut Job| -> Result<(), Fault> {
        sealer.data_crc.combine(&job.data_crc);
        sealer.seal(job.unsealed.take().expect("the job was worked on"), &mut job.packed);
        output.write_all(&job.packed).and_then(|()| output.flush()).map_err(Fault::Output)
    };
    // An adaptive tree must see every chunk.
    let threads: usize = if options.algorithm == Algorithm::Adaptive { 1 } else { threads };
    pipeline::run(threads, &stop, read, new_worker, write)
}

/// Returns how many bytes were read, and whether the input ended.
fn read_chunk(
    source: &mut impl Source,
    chunk: &mut [u8],
    flush_timeout: Option<Duration>,
) -> io::Result<(usize, bool)> {
    let mut filled: usize = 0;
    let mut first_byte_time: Option<Instant> = None;
    while filled < chunk.len() {
        if let (Some(timeout), Some(time)) = (flush_timeout, first_byte_time)
            && !source.wait(timeout.saturating_sub(time.elapsed()))?
        {
            break;
        }
        match source.read(&mut chunk[filled..]) {
            Ok(0) => return Ok((filled, true)),
            Ok(count) => {
                filled += count;
                first_byte_time.get_or_insert_with(Instant::now);
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok((filled, false))
}
