//! Plans and writes data that is coded as the bytes that it is: runs, planes, tables and contexts.

mod blocks;
mod contexts;
mod runs;
mod sample;
mod survey;
mod write;

use super::bid::Bid;
use super::codes::MAX_PACKED_BYTES;
use super::effort::{Effort, Sampling};
use super::emit;
use super::price::Prices;
use super::probe::lags;
use crate::edition::Edition;
use crate::format::block::{self, Kind};
use crate::format::frame::Method;
use crate::kernel::Cpu;
use crate::options::Options;
use blocks::Planner;
use contexts::ContextPlanner;
use std::ops::Range;
use survey::{Resolution, Survey};
use write::Emitter;

/// A shorter run saves less than the tree of the block after it costs.
const MIN_RUN_BYTES_BESIDE_TREES: usize = 16 << 10;

/// Appends unsealed blocks, and keeps its memory from one call to the next.
pub struct PlainEncoder {
    cpu: Cpu,
    effort: Effort,
    edition: Edition,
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
            effort: Effort::of(options),
            edition: options.edition,
            stride: options.stride.forced(),
            survey: Survey::new(cpu),
            contexts: ContextPlanner::new(cpu, options),
            emitter: Emitter::new(cpu, options),
        }
    }

    /// Appends one block with the exact tree of each plane, whatever its size.
    pub fn append_exact(&mut self, data: &[u8], output: &mut Vec<u8>) {
        let stride = self.stride.filter(|&forced| forced <= data.len()).unwrap_or(1);
        self.emitter.exact(stride, data, output);
    }

    /// The bid for `range`, with one table between each two runs, or one for each plane if it
    /// `may_have_planes`. It needs no plan, since plain bytes are cut only once they have won.
    pub fn bid(&self, chunk: &[u8], range: Range<usize>, may_have_planes: bool) -> Bid<()> {
        let data: &[u8] = &chunk[range.clone()];
        let (mut done, mut price): (usize, u64) = (0, 0);
        let end: Range<usize> = data.len()..data.len();
        for run in runs::find(data, MIN_RUN_BYTES_BESIDE_TREES).chain([end]) {
            let between: &[u8] = &data[std::mem::replace(&mut done, run.end)..run.start];
            let stride: usize = match may_have_planes {
                true => self.stride.unwrap_or_else(|| lags::likely_planes(self.cpu, between)),
                false => 1,
            };
            price += sample::bits(self.cpu, between, stride);
        }
        Bid { range, price, plan: () }
    }

    /// Appends the cheapest blocks for any part of a chunk, of kinds that belong in `method`.
    /// They take at most one block header more than the data.
    pub fn append(&mut self, method: Method, chunk: &[u8], output: &mut Vec<u8>) {
        if chunk.is_empty() {
            return;
        }
        let is_packed: bool = self.is_packed(method, chunk);
        let min_run_bytes: usize =
            if is_packed { self.effort.min_run_bytes } else { MIN_RUN_BYTES_BESIDE_TREES };
        emit::append_or_store(chunk, output, |output| {
            let mut done: usize = 0;
            for run in runs::find(chunk, min_run_bytes) {
                self.append_stretch(method, is_packed, &chunk[done..run.start], output);
                done = run.end;
                block::append(output, run.len(), |output| emit::write_run(&chunk[run], output));
            }
            self.append_stretch(method, is_packed, &chunk[done..], output);
        });
    }

    /// Whether the tables for `data` will be packed lengths. In a static frame, those of short data
    /// are too, such as a block that a flush has ended.
    fn is_packed(&self, method: Method, data: &[u8]) -> bool {
        let is_short: bool = data.len() <= MAX_PACKED_BYTES && self.edition.allows(Kind::Lengths);
        is_short || !Kind::Static.belongs_in(method)
    }

    /// Appends the blocks for the data between two runs.
    fn append_stretch(
        &mut self,
        method: Method,
        is_packed: bool,
        data: &[u8],
        output: &mut Vec<u8>,
    ) {
        if data.is_empty() {
            return;
        }
        let has_contexts = is_packed && self.effort.is_thorough;
        // A short stretch is surveyed for one likely stride only.
        let is_short = is_packed && !has_contexts && data.len() <= MAX_PACKED_BYTES;
        let strides: &[usize] = match self.stride {
            Some(forced) => &[forced],
            None if is_short => match lags::likely_planes(self.cpu, data) {
                1 => &[1],
                likely => &[likely, 1],
            },
            None => &[8, 4, 2, 1],
        };
        let rows = if is_short { self.effort.short_surveys } else { self.effort.long_surveys };
        let row: Option<&Sampling> = rows.iter().find(|row| data.len() < row.below_bytes);
        let Sampling { piece_bytes, ratio: sample_ratio, .. } =
            *row.expect("the last has no bound");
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
        if self.effort.is_hurried {
            prices = prices.hurried();
        }
        self.survey.merge(prices);
        let survey: &Survey = &self.survey;
        Planner { cpu: self.cpu, survey, prices, strides }.plan_all(survey.spans(), |plan| {
            self.emitter.planned(method, survey, &plan, &[], data, output);
        });
    }
}
