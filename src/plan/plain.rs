//! Plans and writes data that is coded as the bytes that it is: runs, planes, tables and contexts.

use super::blocks::Planner;
use super::codes::MAX_PACKED_BYTES;
use super::contexts::ContextPlanner;
use super::cost::Prices;
use super::emit::{self, Emitter};
use super::survey::{Resolution, Survey};
use super::{numeric, runs};
use crate::format::block::{self, Kind};
use crate::format::frame::Method;
use crate::kernel::Cpu;
use crate::options::{Level, Options};

/// A shorter run saves less than the tables of the block after it cost.
const MIN_RUN_BYTES_BESIDE_TREES: usize = 16 << 10;
const MIN_RUN_BYTES_BESIDE_CONTEXTS: usize = 8 << 10;
const MIN_RUN_BYTES_BESIDE_LENGTHS: usize = 2 << 10;

/// Appends unsealed blocks, and keeps its memory from one call to the next.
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
            level: options.effective_level(),
            stride: options.stride.forced(),
            survey: Survey::new(cpu),
            contexts: ContextPlanner::new(cpu),
            emitter: Emitter::new(cpu, options),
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
        let min_run_bytes: usize = match self.level {
            _ if Kind::Static.belongs_in(method) => MIN_RUN_BYTES_BESIDE_TREES,
            Level::Best => MIN_RUN_BYTES_BESIDE_CONTEXTS,
            Level::Fast | Level::Default => MIN_RUN_BYTES_BESIDE_LENGTHS,
        };
        emit::append_or_store(chunk, output, |output| {
            let mut done: usize = 0;
            for run in runs::find(chunk, min_run_bytes) {
                self.append_stretch(method, &chunk[done..run.start], output);
                done = run.end;
                block::append(output, run.len(), |output| emit::write_run(&chunk[run], output));
            }
            self.append_stretch(method, &chunk[done..], output);
        });
    }

    /// Appends the blocks for the data between two runs.
    fn append_stretch(&mut self, method: Method, data: &[u8], output: &mut Vec<u8>) {
        if data.is_empty() {
            return;
        }
        let is_packed = !Kind::Static.belongs_in(method);
        let has_contexts = is_packed && self.level == Level::Best;
        // A short stretch is surveyed for one likely stride only.
        let is_short = is_packed && !has_contexts && data.len() <= MAX_PACKED_BYTES;
        let strides: &[usize] = match self.stride {
            Some(forced) => &[forced],
            None if is_short => match numeric::likely_planes(self.cpu, data) {
                1 => &[1],
                likely => &[likely, 1],
            },
            None => &[8, 4, 2, 1],
        };
        let (piece_bytes, sample_ratio) = match is_short {
            true => short_pieces(self.level, data.len()),
            false => long_pieces(self.level, data.len()),
        };
        self.survey.count(data, Resolution { piece_bytes, sample_ratio, widest: strides[0] });
        if has_contexts {
            return self.contexts.append(
                method,
                &mut self.survey,
                strides,
                data,
                &mut self.emitter,
                output,
            );
        }

        let mut prices = if is_packed { Prices::short(sample_ratio) } else { Prices::NODES };
        if self.level == Level::Fast {
            prices = prices.hurried();
        }
        self.survey.merge(prices);
        let survey: &Survey = &self.survey;
        Planner { cpu: self.cpu, survey, prices, strides }.plan_all(survey.spans(), |plan| {
            self.emitter.planned(method, survey, &plan, &[], data, output);
        });
    }
}

/// The length of a piece and the ratio of the sample, for packed tables on a short stretch. Each
/// gives a table 2 to 8 KiB of counted bytes: more gain under a tenth of a point.
fn short_pieces(level: Level, length: usize) -> (usize, usize) {
    match (level, length >> 10) {
        (_, ..4) => (8 << 10, 1),
        (Level::Fast, 8..) => (64 << 10, length.min(32 << 10).next_power_of_two() >> 11),
        (_, ..16) => (8 << 10, 2),
        (_, ..32) => (8 << 10, 4),
        _ => (8 << 10, 8),
    }
}

/// The same for all other stretches. A short one has too few bytes for a sparse sample.
fn long_pieces(level: Level, length: usize) -> (usize, usize) {
    match (level, length >> 10) {
        (Level::Best, ..=128) | (_, ..16) => (32 << 10, 1),
        (Level::Fast, ..=128) => (64 << 10, 16),
        (Level::Fast, _) => (128 << 10, 64),
        (_, ..64) => (32 << 10, 4),
        (_, ..=128) => (64 << 10, 8),
        (Level::Best, _) => (64 << 10, 16),
        _ => (64 << 10, 32),
    }
}
