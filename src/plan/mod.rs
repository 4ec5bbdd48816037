//! The encoder's choices: where to split, which stride, which copies, which tables.
//!
//! The input is cut into chunks of a fixed size, and each is planned by itself. That, and integer
//! arithmetic, is why neither threads nor read sizes nor the processor change the output.
//!
//! | Module | Job |
//! | --- | --- |
//! | `choose` | Compares bids, and has the winners written |
//! | `regions` | Picks the parts of a chunk for which numbers may bid |
//! | `plain`, `numeric`, `copies` | The families of blocks. Each makes a `bid`, and none imports another |
//! | `parts` | Cuts a string into parts |
//! | `codes`, `cluster`, `emit` | Choose and write the code of one body |
//! | `price`, `probe` | What a string would cost, and quick looks at the data |
//! | `effort` | All that a level switches |
//! | `trace` | Tells `hufz-lab why` what was weighed |

mod bid;
mod choose;
mod cluster;
mod codes;
mod copies;
mod effort;
mod emit;
mod numeric;
mod parts;
mod plain;
mod price;
mod probe;
mod regions;
pub mod trace;

use crate::bits::BitWriter;
use crate::format::block::{self, Kind};
use crate::format::frame::Method;
use crate::huffman::adaptive::{AdaptiveTree, Variant};
use crate::kernel::{Cpu, float_state};
use crate::options::{Algorithm, Level, Options};
use choose::BlockChooser;
use effort::Effort;

/// The bytes in every chunk but the last, unless a flush cuts one short.
pub const CHUNK_BYTES: usize = 1 << 20;

/// Up to this length, `Algorithm::Auto` also tries an adaptive frame, which is slow, but sends no table at all.
const MAX_ADAPTIVE_TRIAL_BYTES: usize = 256;

/// Turns chunks into unsealed blocks. It takes the chunks of an adaptive frame in order, and all
/// others in any.
pub struct ChunkEncoder {
    cpu: Cpu,
    options: Options,
    chooser: BlockChooser,
    /// That of the default level, once `--best` has had a short input.
    default_chooser: Option<Box<BlockChooser>>,
    adaptive: Option<Box<AdaptiveTree>>,
}

impl ChunkEncoder {
    /// It is large, and each move of it would leave room for a copy in some caller's frame.
    #[inline(never)]
    pub fn boxed(cpu: Cpu, options: &Options) -> Box<Self> {
        Box::new(Self {
            cpu,
            options: options.clone(),
            chooser: BlockChooser::new(cpu, options),
            default_chooser: None,
            adaptive: None,
        })
    }

    /// Forgets the chunks so far, as a new frame must, and keeps the memory.
    pub fn restart(&mut self) {
        if let Some(tree) = &mut self.adaptive {
            tree.restart();
        }
    }

    /// Appends the blocks for up to `CHUNK_BYTES`, and returns the method of the frame they need.
    /// That is the same for all chunks, unless one `is_whole_input`.
    pub fn encode(&mut self, chunk: &[u8], is_whole_input: bool, output: &mut Vec<u8>) -> Method {
        trace::next_chunk(chunk.len());
        float_state::with_default(|| self.append_blocks(chunk, is_whole_input, output))
    }

    fn append_blocks(
        &mut self,
        chunk: &[u8],
        is_whole_input: bool,
        output: &mut Vec<u8>,
    ) -> Method {
        assert!(chunk.len() <= CHUNK_BYTES);
        let Options { algorithm, stride, edition, .. } = self.options;
        let effort = Effort::of(&self.options);
        let is_within = |max_bytes: usize| is_whole_input && (1..=max_bytes).contains(&chunk.len());
        let method = match algorithm {
            Algorithm::Adaptive => Method::Adaptive,
            Algorithm::Fgk => Method::Fgk,
            Algorithm::Context => Method::Context,
            Algorithm::Auto if effort.is_thorough || is_within(codes::MAX_PACKED_BYTES) => {
                Method::Context
            }
            Algorithm::Static | Algorithm::Auto => Method::Static,
        };
        if chunk.is_empty() {
            return method;
        }
        let start = output.len();
        match algorithm {
            Algorithm::Static => self.chooser.plain().append_exact(chunk, output),
            Algorithm::Fgk => append_with_new_tree(Variant::Fgk, Kind::Fgk, chunk, output),
            Algorithm::Adaptive => {
                let tree =
                    self.adaptive.get_or_insert_with(|| AdaptiveTree::boxed(Variant::Adaptive));
                append_adaptive(tree, Kind::Adaptive, chunk, output);
            }
            _ if !effort.has_search || !edition.allows(Kind::Records) => {
                self.chooser.plain().append(method, chunk, output);
            }
            Algorithm::Auto | Algorithm::Context => self.chooser.append(method, chunk, output),
        }

        let is_best: bool = algorithm == Algorithm::Auto && effort.is_thorough;
        if is_best && edition.allows(Kind::Records) && is_within(codes::MAX_PACKED_BYTES) {
            self.try_default_level(chunk, start, output);
        }

        let has_planes = stride.forced().is_some_and(|forced| (2..=chunk.len()).contains(&forced));
        let may_adapt = algorithm == Algorithm::Auto && effort.tries_adaptive && !has_planes;
        if may_adapt && is_within(MAX_ADAPTIVE_TRIAL_BYTES) && try_adaptive(chunk, start, output) {
            return Method::Adaptive;
        }
        method
    }

    /// Replaces the blocks from `start` on with the default level's, if those are smaller. In a short
    /// `input`, a few bytes of headers outweigh what a closer look gains.
    #[inline(never)]
    fn try_default_level(&mut self, input: &[u8], start: usize, output: &mut Vec<u8>) {
        let chooser: &mut BlockChooser = self.default_chooser.get_or_insert_with(|| {
            BlockChooser::boxed(self.cpu, &self.options.clone().level(Level::Default))
        });
        let middle: usize = output.len();
        chooser.append(Method::Context, input, output);
        emit::keep_smaller(start, middle, output);
    }
}

/// Replaces the blocks from `start` on with an adaptive one, if that is smaller.
fn try_adaptive(input: &[u8], start: usize, output: &mut Vec<u8>) -> bool {
    let middle = output.len();
    append_with_new_tree(Variant::Adaptive, Kind::Adaptive, input, output);
    emit::keep_smaller(start, middle, output)
}

/// Inlined, the tree would take up the stack of every other algorithm too.
#[inline(never)]
fn append_with_new_tree(variant: Variant, kind: Kind, chunk: &[u8], output: &mut Vec<u8>) {
    append_adaptive(&mut AdaptiveTree::new(variant), kind, chunk, output);
}

fn append_adaptive(tree: &mut AdaptiveTree, kind: Kind, chunk: &[u8], output: &mut Vec<u8>) {
    block::append(output, chunk.len(), |output: &mut Vec<u8>| {
        tree.encode(chunk, &mut BitWriter::new(output));
        kind
    });
}

/// A byte that has nothing to do with those of other places.
#[cfg(test)]
fn noise(place: usize) -> u8 {
    (crc32fast::hash(&place.to_le_bytes()).wrapping_mul(0x9E37_79B9) >> 24) as u8
}
