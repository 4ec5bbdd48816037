//! Makes frames of chunks: each is coded anywhere, and then sealed in order.

use super::cutter::{Cutter, Ending};
use crate::format::block::Chain;
use crate::format::frame::{self, Method};
use crate::kernel::Cpu;
use crate::options::Options;
use crate::plan::ChunkEncoder;
use crc32fast::Hasher;

/// Where a chunk stands in its input.
#[derive(Clone, Copy, Debug, Default)]
pub struct Edges {
    /// The first frame header goes before it.
    pub is_first: bool,
    pub ending: Ending,
}

/// A chunk that has been coded at the end of some vector, and waits for its seal.
pub struct Unsealed {
    blocks_start: usize,
    method: Method,
    ending: Ending,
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
    let method = encoder.encode(chunk, edges.is_first && edges.ending == Ending::Input, output);
    if edges.ending == Ending::Frame {
        encoder.restart();
    }
    if edges.is_first {
        output[start..][..frame::HEADER_BYTES].copy_from_slice(&method.header());
    }
    Unsealed { blocks_start, method, ending: edges.ending }
}

/// The part of writing a frame that must be done in order.
#[derive(Default)]
pub struct Sealer {
    chain: Option<Chain>,
    /// Of the frame's data so far. A chunk must be added before it is sealed.
    pub data_crc: Hasher,
}

impl Sealer {
    /// Completes the next chunk in the `output` that `encode` appended it to.
    pub fn seal(&mut self, chunk: Unsealed, output: &mut Vec<u8>) {
        let chain = self.chain.get_or_insert(Chain::new(chunk.method));
        chain.seal(&mut output[chunk.blocks_start..]);
        if chunk.ending != Ending::Block {
            frame::write_end(chain.position, self.data_crc.clone().finalize(), output);
        }
        if chunk.ending == Ending::Frame {
            // The next header goes out with this end record, so that the output of a run that is
            // stopped does not pass for complete. All chunks of an input have one method.
            output.extend_from_slice(&chunk.method.header());
            *chain = Chain::new(chunk.method);
            self.data_crc.reset();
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

    /// Makes the next chunk the first of an input, also if the last input was left unfinished.
    pub fn restart(&mut self) {
        if let Some(encoder) = &mut self.encoder {
            encoder.restart();
        }
        self.sealer.chain = None;
        self.sealer.data_crc.reset();
    }

    /// For a new input.
    pub fn cutter(&self) -> Cutter {
        Cutter::new(self.cpu, &self.options)
    }

    pub fn append(&mut self, chunk: &[u8], ending: Ending, output: &mut Vec<u8>) {
        let edges = Edges { is_first: self.sealer.chain.is_none(), ending };
        self.sealer.data_crc.update(chunk);
        let encoder =
            self.encoder.get_or_insert_with(|| ChunkEncoder::boxed(self.cpu, &self.options));
        let unsealed = encode(encoder, chunk, edges, output);
        self.sealer.seal(unsealed, output);
    }
}
