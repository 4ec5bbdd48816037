//! Makes a frame of chunks: each is coded anywhere, and then sealed in order.

use crate::format::block::Chain;
use crate::format::frame::{self, Method};
use crate::kernel::Cpu;
use crate::options::Options;
use crate::plan::{CHUNK_BYTES, ChunkEncoder};
use crc32fast::Hasher;

/// Where a chunk stands in its frame.
#[derive(Clone, Copy, Debug, Default)]
pub struct Edges {
    /// The frame header goes before it.
    pub is_first: bool,
    /// The end record goes after it.
    pub is_last: bool,
}

/// The chunks of `data`, each with whether it is the last. That one is short, and may be empty, as
/// it is for a writer that cannot know when the data will end.
pub fn chunks(data: &[u8]) -> impl Iterator<Item = (&[u8], bool)> {
    let (whole, rest) = data.as_chunks::<CHUNK_BYTES>();
    whole.iter().map(|chunk| (&chunk[..], false)).chain([(rest, true)])
}

/// A chunk that has been coded at the end of some vector, and waits for its seal.
pub struct Unsealed {
    blocks_start: usize,
    method: Method,
    is_last: bool,
}

/// Appends the blocks of `chunk` to `output`, after the frame header if it is the first.
pub fn encode(
    encoder: &mut ChunkEncoder,
    chunk: &[u8],
    edges: Edges,
    output: &mut Vec<u8>,
) -> Unsealed {
    let start = output.len();
    if edges.is_first {
        output.extend_from_slice(&[0; frame::HEADER_BYTES]);
    }
    let blocks_start = output.len();
    let method = encoder.encode(chunk, edges.is_first && edges.is_last, output);
    if edges.is_first {
        output[start..][..frame::HEADER_BYTES].copy_from_slice(&method.header());
    }
    Unsealed { blocks_start, method, is_last: edges.is_last }
}

/// The part of writing a frame that must be done in order.
#[derive(Default)]
pub struct Sealer {
    chain: Option<Chain>,
    /// Of the data so far. A chunk must be added before it is sealed.
    pub data_crc: Hasher,
}

impl Sealer {
    /// Completes the next chunk in the `output` that `encode` appended it to.
    pub fn seal(&mut self, chunk: Unsealed, output: &mut Vec<u8>) {
        let chain = self.chain.get_or_insert(Chain::new(chunk.method));
        chain.seal(&mut output[chunk.blocks_start..]);
        if chunk.is_last {
            frame::write_end(chain.position, self.data_crc.clone().finalize(), output);
        }
    }
}

/// Writes frames on one thread.
pub(super) struct Framer {
    pub cpu: Cpu,
    pub options: Options,
    /// Made for the first chunk.
    encoder: Option<Box<ChunkEncoder>>,
    sealer: Sealer,
}

impl Framer {
    pub fn new(cpu: Cpu, options: &Options) -> Self {
        Self { cpu, options: options.clone(), encoder: None, sealer: Sealer::default() }
    }

    /// Makes the next chunk the first of a frame, also if the last frame was left unfinished.
    pub fn restart(&mut self) {
        if let Some(encoder) = &mut self.encoder {
            encoder.restart();
        }
        self.sealer.chain = None;
        self.sealer.data_crc.reset();
    }

    pub fn append(&mut self, chunk: &[u8], is_last: bool, output: &mut Vec<u8>) {
        let edges = Edges { is_first: self.sealer.chain.is_none(), is_last };
        self.sealer.data_crc.update(chunk);
        let encoder =
            self.encoder.get_or_insert_with(|| ChunkEncoder::boxed(self.cpu, &self.options));
        let unsealed = encode(encoder, chunk, edges, output);
        self.sealer.seal(unsealed, output);
    }
}
