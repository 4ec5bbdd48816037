//! Makes a frame of chunks: each is coded anywhere, and then sealed in order.

use crate::format::block::Chain;
use crate::format::frame::{self, Method};
use crate::plan::ChunkEncoder;
use crc32fast::Hasher;

/// Where a chunk stands in its frame.
#[derive(Clone, Copy, Debug, Default)]
pub struct Edges {
    /// The frame header goes before it.
    pub is_first: bool,
    /// The end record goes after it.
    pub is_last: bool,
}

/// A chunk that has been coded at the end of some vector, and waits for its seal.
pub struct Unsealed {
    blocks_start: usize,
    method: Method,
    data_crc: Hasher,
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
    let blocks_start = start + if edges.is_first { frame::HEADER_BYTES } else { 0 };
    output.resize(blocks_start, 0);
    let mut data_crc = Hasher::new();
    data_crc.update(chunk);
    let method = encoder.encode(chunk, edges.is_first && edges.is_last, output);
    output[start..blocks_start].copy_from_slice(&method.header()[..blocks_start - start]);
    Unsealed { blocks_start, method, data_crc, is_last: edges.is_last }
}

/// The part of writing a frame that must be done in order.
#[derive(Default)]
pub struct Sealer {
    chain: Option<Chain>,
    data_crc: Hasher,
}

impl Sealer {
    /// Completes the next chunk in the `output` that `encode` appended it to.
    pub fn seal(&mut self, chunk: Unsealed, output: &mut Vec<u8>) {
        let chain = self.chain.get_or_insert(Chain::new(chunk.method));
        chain.seal(&mut output[chunk.blocks_start..]);
        self.data_crc.combine(&chunk.data_crc);
        if chunk.is_last {
            frame::write_end(chain.position, self.data_crc.clone().finalize(), output);
        }
    }
}

/// Writes a frame on one thread.
pub(super) struct Framer {
    encoder: ChunkEncoder,
    sealer: Sealer,
}

impl Framer {
    pub fn new(encoder: ChunkEncoder) -> Self {
        Self { encoder, sealer: Sealer::default() }
    }

    pub fn append(&mut self, chunk: &[u8], is_last: bool, output: &mut Vec<u8>) {
        let edges = Edges { is_first: self.sealer.chain.is_none(), is_last };
        let unsealed = encode(&mut self.encoder, chunk, edges, output);
        self.sealer.seal(unsealed, output);
    }
}
