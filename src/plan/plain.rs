//! Plans and writes data that is coded as the bytes that it is: runs, planes, tables and contexts.

use super::blocks::{BlockPlan, Planner};
use super::contexts::{self, ContextPlanner};
use super::cost::Prices;
use super::emit::{self, Emitter};
use super::runs;
use super::survey::Survey;
use crate::format::block;
use crate::format::frame::Method;
use crate::huffman::kernel::Cpu;
use crate::options::{Algorithm, Level, Options};
use std::ops::Range;

/// Below this, a sample is too small to trust, and counting every byte takes little time.
const MIN_SAMPLED_BYTES: usize = 128 << 10;
/// The survey counts pieces of this length, and blocks start at their borders.
const PIECE_BYTES: usize = 64 << 10;

/// Appends unsealed blocks of the first edition, and keeps its memory from one call to the next.
pub struct PlainEncoder {
    cpu: Cpu,
    level: Level,
    stride: Option<usize>,
    survey: Survey,
    contexts: ContextPlanner,
    emitter: Emitter,
}

impl PlainEncoder {
    /// Allocates nothing yet.
    pub fn new(cpu: Cpu, options: &Options) -> Self {
        Self {
            cpu,
            level: if options.algorithm == Algorithm::Context {
                Level::Best
            } else {
                options.level
            },
            stride: options.stride.forced(),
            survey: Survey::new(cpu),
            contexts: ContextPlanner::new(cpu),
            emitter: Emitter::new(cpu),
        }
    }

    /// Appends one block with the exact tree of each plane, whatever its size.
    pub fn append_exact(&mut self, data: &[u8], output: &mut Vec<u8>) {
        let stride = self.stride.filter(|&forced| forced <= data.len()).unwrap_or(1);
        self.emitter.exact(stride, data, output);
    }

    /// Appends the cheapest blocks for any part of a chunk, of kinds that belong in `method`.
    /// They take at most one block header more than the data.
    pub fn append(&mut self, method: Method, chunk: &[u8], output: &mut Vec<u8>) {
        if chunk.is_empty() {
            return;
        }
        let start = output.len();
        // A shorter run saves less than the tables of the block after it cost.
        let runs: Vec<Range<usize>> = match (method, self.level) {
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
        let (cpu, stride): (Cpu, Option<usize>) = (self.cpu, self.stride);
        let survey: &mut Survey = &mut self.survey;
        let pieces: Vec<Range<usize>> =
            survey.count(data, PIECE_BYTES, data.len() > MIN_SAMPLED_BYTES);
        if method == Method::Static && self.level == Level::Fast {
            let planner =
                Planner { cpu, survey, prices: Prices::NODES, stride: stride.or(Some(1)) };
            return vec![planner.plan(0..pieces.len())];
        }
        let spans: Vec<Range<usize>> = survey.merge(pieces, Prices::NODES);
        if self.level != Level::Best {
            let prices = if method == Method::Context { Prices::PACKED } else { Prices::NODES };
            return Planner { cpu, survey, prices, stride }.plan_all(&spans);
        }
        let regions: Vec<Range<usize>> = survey.merge(spans.clone(), contexts::REGION_PRICES);
        let planner = Planner { cpu, survey, prices: Prices::PACKED, stride };
        self.contexts.plan(planner, data, &spans, &regions)
    }
}
