//! The encoder's choices: where to split, which stride, which tables.
//!
//! The input is cut into chunks of a fixed size, and each is planned by itself. That, and integer
//! arithmetic, is why neither threads nor read sizes nor the processor change the output.

mod blocks;
mod cluster;
mod contexts;
mod cost;
mod emit;
mod runs;
mod survey;

use crate::bits::BitWriter;
use crate::format::block::{self, Kind};
use crate::format::frame::Method;
use crate::huffman::dynamic::{DynamicTree, Variant};
use crate::huffman::kernel::Cpu;
use crate::options::{Algorithm, Level, Options};
use blocks::{BlockPlan, Planner};
use contexts::ContextPlanner;
use cost::Prices;
use emit::Emitter;
use std::ops::Range;
use survey::Survey;

/// The bytes in every chunk but the last, unless a flush cuts one short.
pub const CHUNK_BYTES: usize = 1 << 20;

/// Up to this length, `Algorithm::Auto` also tries an adaptive frame.
const MAX_ADAPTIVE_TRIAL_BYTES: usize = 64 << 10;
/// Below this, a sample is too small to trust, and counting every byte takes little time.
const MIN_SAMPLED_BYTES: usize = 128 << 10;

/// The survey counts pieces of this length, and blocks start at their borders.
const PIECE_BYTES: usize = 64 << 10;

/// Turns chunks into unsealed blocks. It takes the chunks of an adaptive frame in order, and all
/// others in any.
pub struct ChunkEncoder {
    cpu: Cpu,
    options: Options,
    survey: Survey,
    contexts: ContextPlanner,
    emitter: Emitter,
    adaptive: Option<Box<DynamicTree>>,
}

impl ChunkEncoder {
    /// Allocates nothing yet.
    pub fn new(cpu: Cpu, options: &Options) -> Self {
        Self {
            cpu,
            options: options.clone(),
            survey: Survey::new(cpu),
            contexts: ContextPlanner::new(cpu),
            emitter: Emitter::new(cpu),
            adaptive: None,
        }
    }

    /// Appends the blocks for up to `CHUNK_BYTES`, and returns the method of the frame they need.
    /// That is the same for all chunks, unless one `is_whole_input`.
    pub fn encode(&mut self, chunk: &[u8], is_whole_input: bool, output: &mut Vec<u8>) -> Method {
        assert!(chunk.len() <= CHUNK_BYTES);
        let Options { algorithm, level, stride } = self.options;
        let method = match (algorithm, level) {
            (Algorithm::Adaptive, _) => Method::Adaptive,
            (Algorithm::Fgk, _) => Method::Fgk,
            (Algorithm::Context, _) | (Algorithm::Auto, Level::Best) => Method::Context,
            (Algorithm::Static | Algorithm::Auto, _) => Method::Static,
        };
        if chunk.is_empty() {
            return method;
        }
        let start = output.len();
        let forced_stride = stride.forced().filter(|&forced| forced <= chunk.len()).unwrap_or(1);
        match algorithm {
            Algorithm::Static => self.emitter.exact(forced_stride, chunk, output),
            Algorithm::Fgk => {
                append_dynamic(&mut DynamicTree::new(Variant::Fgk), Kind::Fgk, chunk, output)
            }
            Algorithm::Adaptive => self.append_adaptive(chunk, output),
            Algorithm::Auto | Algorithm::Context => self.append_cheapest(method, chunk, output),
        }

        let is_short = is_whole_input && chunk.len() <= MAX_ADAPTIVE_TRIAL_BYTES;
        if algorithm == Algorithm::Auto && is_short && forced_stride == 1 {
            let middle = output.len();
            self.append_adaptive(chunk, output);
            if output.len() - middle < middle - start {
                output.drain(start..middle);
                return Method::Adaptive;
            }
            output.truncate(middle);
        }
        method
    }

    fn append_adaptive(&mut self, chunk: &[u8], output: &mut Vec<u8>) {
        let tree = self.adaptive.get_or_insert_with(|| DynamicTree::new(Variant::Adaptive).into());
        append_dynamic(tree, Kind::Adaptive, chunk, output);
    }

    fn append_cheapest(&mut self, method: Method, chunk: &[u8], output: &mut Vec<u8>) {
        let start = output.len();
        // A shorter run saves less than the tables of the block after it cost.
        let runs: Vec<Range<usize>> = match (method, self.options.level) {
            (Method::Static, Level::Fast) => Vec::new(),
            (Method::Static, _) => runs::find(chunk, 16 << 10),
            _ => runs::find(chunk, 8 << 10),
        };
        let mut done: usize = 0;
        for run in runs {
            self.append_stretch(method, &chunk[done..run.start], output);
            done = run.end;
            block::append(output, run.len(), |output| emit::write_run(&chunk[run], output));
        }
        self.append_stretch(method, &chunk[done..], output);
        // This is what bounds the growth of any input.
        if output.len() - start > block::HEADER_BYTES + chunk.len() {
            output.truncate(start);
            block::append(output, chunk.len(), |output| emit::write_stored(chunk, output));
        }
    }

    /// Appends the blocks for the data between two runs.
    fn append_stretch(&mut self, method: Method, mut data: &[u8], output: &mut Vec<u8>) {
        if data.is_empty() {
            return;
        }
        for plan in self.plan_stretch(method, data) {
            let bytes: &[u8];
            (bytes, data) = data.split_at(plan.block_bytes);
            self.emitter.planned(method, &plan.models, bytes, output);
        }
    }

    fn plan_stretch(&mut self, method: Method, data: &[u8]) -> Vec<BlockPlan> {
        let (cpu, stride): (Cpu, Option<usize>) = (self.cpu, self.options.stride.forced());
        let survey: &mut Survey = &mut self.survey;
        let pieces: Vec<Range<usize>> =
            survey.count(data, PIECE_BYTES, data.len() > MIN_SAMPLED_BYTES);
        if method == Method::Static && self.options.level == Level::Fast {
            let planner =
                Planner { cpu, survey, prices: Prices::NODES, stride: stride.or(Some(1)) };
            return vec![planner.plan(0..pieces.len())];
        }
        let spans: Vec<Range<usize>> = survey.merge(pieces, Prices::NODES);
        if method == Method::Static {
            return Planner { cpu, survey, prices: Prices::NODES, stride }.plan_all(&spans);
        }
        let regions: Vec<Range<usize>> = survey.merge(spans.clone(), contexts::REGION_PRICES);
        let planner = Planner { cpu, survey, prices: Prices::PACKED, stride };
        self.contexts.plan(planner, data, &spans, &regions)
    }
}

fn append_dynamic(tree: &mut DynamicTree, kind: Kind, chunk: &[u8], output: &mut Vec<u8>) {
    block::append(output, chunk.len(), |output: &mut Vec<u8>| {
        tree.encode(chunk, &mut BitWriter::new(output));
        kind
    });
}
