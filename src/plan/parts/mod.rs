//! The splitter: cuts a string into parts where its statistics change, and writes each as the
//! cheapest kind. The string may be a plane's residual, a map's bitmap or a section of copies.

mod bands;
mod sections;

use super::cluster::{Clusterer, Clusters};
use super::codes::CodeWriter;
use super::effort::Effort;
use super::emit;
use super::price::rates::{RATE_BYTES, Rates, STORED_RATE};
use super::probe::text;
use crate::buffer::Buffer;
use crate::format::block::Kind;
use crate::format::parts::{self, MAX_SPARSE_DEPTH};
use crate::huffman::histogram::{self, Histogram};
use crate::kernel::numeric::{differences::MAX_ORDER, sparse, tally};
use crate::kernel::{Cpu, count, scan};
use crate::options::Options;
pub use sections::Cuts;
use std::ops::Range;

/// A table is built from no fewer counted bytes, and a stretch is judged by a third of these.
const MIN_COUNTED_BYTES: usize = 1536;
/// While the statistics hold, stretches grow up to this many times their length.
const MAX_GROWTH: usize = 8;
/// A sparse part has one more table of about this size, unless so few bytes are marked that they are stored.
const SPARSE_TABLE_BITS: u64 = 8 * 48;
/// A code takes the time of this many passes over the bytes, and a sparse part that of one.
const CODE_PASSES: u64 = 3;
/// Several tables take this many more in a plane. Among copies they are charged more, since there
/// they are the slowest step by far: at 2, files shrink by a hundredth and decode a fifth slower.
const PLANE_CONTEXT_PASSES: u64 = 2;
const SECTION_CONTEXT_PASSES: u64 = 32;
/// Below this, a second table seldom pays.
const MIN_CONTEXT_BYTES: usize = 2048;
/// And below this, clustering takes longer than it is worth.
const MIN_CLUSTERED_BYTES: usize = 16 << 10;
/// A stretch with fewer unusual bytes than one in this many will be sparse.
const SURELY_SPARSE_DIVISOR: u64 = 32;
/// A byte that a sample saw once is taken to be this many times as common as one that it missed.
const SEEN_WEIGHT: u32 = 4;

/// Neighbouring bytes that one table suits.
struct Stretch {
    range: Range<usize>,
    counts: Histogram,
    rates: Rates,
}

/// Appends strings of parts, and keeps its memory from one to the next.
pub struct PartWriter {
    cpu: Cpu,
    effort: Effort,
    codes: CodeWriter,
    clusterer: Clusterer,
    clusters: Clusters,
    /// For the bitmap and the values of a sparse part, by how many more may lie within it.
    rooms: [Buffer; MAX_SPARSE_DEPTH as usize],
    /// Short sections that share a part.
    joined: Vec<u8>,
    /// The time of several tables, beyond that of one.
    context_passes: u64,
}

impl PartWriter {
    pub fn new(cpu: Cpu, options: &Options) -> Self {
        let (codes, clusterer) = (CodeWriter::new(cpu, options), Clusterer::new(cpu));
        let (effort, rooms) = (Effort::of(options), Default::default());
        Self {
            cpu,
            effort,
            codes,
            clusterer,
            clusters: Clusters::EMPTY,
            rooms,
            joined: Vec::new(),
            context_passes: PLANE_CONTEXT_PASSES,
        }
    }

    /// The same for the sections of copies.
    pub fn for_sections(cpu: Cpu, options: &Options) -> Self {
        Self { context_passes: SECTION_CONTEXT_PASSES, ..Self::new(cpu, options) }
    }

    pub fn write(&mut self, data: &[u8], output: &mut Vec<u8>) {
        // Differences often leave nothing of a plane but its first bytes, which had none before them.
        if let Some((first, rest)) = data.split_at_checked(MAX_ORDER.into())
            && rest.len() >= 2 * parts::HEADER_BYTES
            && emit::is_run(rest)
        {
            let rest = if first.iter().all(|&byte| byte == rest[0]) { data } else { rest };
            if rest.len() < data.len() {
                parts::append(output, first.len(), |output| emit::write_stored(first, output));
            }
            return parts::append(output, rest.len(), |output| emit::write_run(rest, output));
        }
        self.string(data, MAX_SPARSE_DEPTH, output);
    }

    fn string(&mut self, data: &[u8], depth_left: u8, output: &mut Vec<u8>) {
        let (start, mut open): (usize, Option<Stretch>) = (output.len(), None);
        let (mut done, mut growth): (usize, usize) = (0, 1);
        let most_growth = |this: &Self, it: &Stretch| MAX_GROWTH >> u8::from(this.needs_table(it));
        while done < data.len() {
            let next: Stretch = self.stretch(data, done, growth);
            let end: usize = next.range.end;
            if let Some(open) = &mut open
                && self.join(open, &next, self.effort.table_bits)
            {
                (done, growth) = (end, most_growth(self, open).min(2 * growth));
            } else if growth > 1 {
                growth = 1;
            } else {
                open.iter().for_each(|open| self.part(data, open, depth_left, output));
                (done, growth) = (end, if self.needs_table(&next) { 1 } else { MAX_GROWTH / 2 });
                open = Some(next);
            }
        }
        open.iter().for_each(|open| self.part(data, open, depth_left, output));
        if self.effort.is_thorough && data.len() >= MIN_CONTEXT_BYTES {
            self.try_contexts(data, start, output);
        }
    }

    /// Counts the next stretch. The last takes what would be too short for another.
    fn stretch(&self, data: &[u8], start: usize, growth: usize) -> Stretch {
        let wanted = growth * self.effort.part_bytes;
        let end =
            if data.len() - start < wanted + wanted / 2 { data.len() } else { start + wanted };
        // A longer stretch gets no more counting, unless all is to be counted and a table may come of it.
        let usual_ratio: usize = 12 / self.effort.sample_factor;
        let ratio = if usual_ratio == 1 && growth < MAX_GROWTH { 1 } else { growth * usual_ratio };
        let ratio = ratio.min(data.len().min(3 * (end - start)) / MIN_COUNTED_BYTES).max(1);
        let counts: Histogram = count::of_one_in(self.cpu, ratio, &data[start..end]);
        Stretch { range: start..end, rates: Rates::of(self.cpu, &counts, end - start), counts }
    }

    /// It does not if it will be stored, or be sparse and counted anew.
    fn needs_table(&self, stretch: &Stretch) -> bool {
        let Rates { counted, most, .. } = stretch.rates;
        !self.is_noise(stretch) && SURELY_SPARSE_DIVISOR * (counted - most) >= counted
    }

    fn is_noise(&self, stretch: &Stretch) -> bool {
        self.effort.charge(stretch.rates.table_rate, CODE_PASSES) > STORED_RATE
    }

    /// Adds `next` to `open`, unless they save more than `table_bits` apart.
    fn join(&self, open: &mut Stretch, next: &Stretch, table_bits: u64) -> bool {
        if self.is_noise(open) && self.is_noise(next) {
            open.range.end = next.range.end;
            return true;
        }
        let mut counts = open.counts;
        histogram::add(&mut counts, &next.counts);
        let range = open.range.start..next.range.end;
        let rates = Rates::of(self.cpu, &counts, range.len());
        // The stretches may be counted at different ratios, so all are judged by what was counted.
        let share = |it: &Stretch| (range.len() as u64 * it.rates.counted / rates.counted) as usize;
        let apart = open.rates.bits(share(open)) + next.rates.bits(share(next));
        let is_joined = rates.bits(range.len()) <= apart + table_bits;
        if is_joined {
            *open = Stretch { range, counts, rates };
        }
        is_joined
    }

    fn part(&mut self, data: &[u8], stretch: &Stretch, depth_left: u8, output: &mut Vec<u8>) {
        let data: &[u8] = &data[stretch.range.clone()];
        parts::append(output, data.len(), |output| {
            emit::write_or_store(data, output, |it| self.body(data, stretch, depth_left, it))
        });
    }

    fn body(&mut self, data: &[u8], stretch: &Stretch, depth: u8, output: &mut Vec<u8>) -> Kind {
        let Stretch { rates, mut counts, .. } = *stretch;
        if rates.symbols == 1 && emit::is_run(data) {
            return emit::write_run(data, output);
        }
        let common = counts.iter().position(|&count| u64::from(count) == rates.most);
        let common = common.expect("some byte is the commonest") as u8;
        if depth > 0 && self.is_sparse(data, stretch, common, depth) {
            let mut room: Buffer = std::mem::take(&mut self.rooms[usize::from(depth - 1)]);
            let marks: usize = data.len().div_ceil(8);
            let (bitmap, values) = room.first_mut(marks + data.len()).split_at_mut(marks);
            let count = sparse::pack(self.cpu, data, common, bitmap, values);
            output.push(common);
            self.string(bitmap, depth - 1, output);
            self.string(&values[..count], depth - 1, output);
            self.rooms[usize::from(depth - 1)] = room;
            return Kind::Sparse;
        }
        let coded_bits = rates.coded_bits(rates.table_rate, data.len());
        if self.is_noise(stretch) || coded_bits >= 8 * data.len() as u64 {
            return emit::write_stored(data, output);
        }
        if rates.counted < data.len() as u64 {
            counts.iter_mut().for_each(|count| *count *= SEEN_WEIGHT);
            scan::add_missed_bytes(self.cpu, data, &mut counts);
        }
        self.codes.write_packed(&counts, data, output)
    }

    fn is_sparse(&self, data: &[u8], stretch: &Stretch, common: u8, depth_left: u8) -> bool {
        let rates: Rates = stretch.rates;
        let marks = (rates.counted - rates.most) * data.len() as u64 / rates.counted;
        let overhead_bits =
            8 * (2 * parts::HEADER_BYTES as u64 + 1) + SPARSE_TABLE_BITS.min(8 * marks);
        let table_rate: u64 = rates.table_rate.min(STORED_RATE);
        let pays = |gain_rate: u64| {
            table_rate + gain_rate > self.effort.charge(table_rate, 1)
                && gain_rate * data.len() as u64 / RATE_BYTES > overhead_bits
        };
        let gain_rate = |rates: Rates| table_rate.saturating_sub(rates.sparse_rate());
        let probes =
            data.as_chunks().0.iter().step_by(data.len() / (1024 * self.effort.sample_factor) + 1);
        let with_runs = || rates.with_runs(tally::runs_in(self.cpu, common, probes));
        pays(gain_rate(rates))
            || pays(rates.nested_gain(&stretch.counts, depth_left))
            || 16 * rates.most > rates.counted && pays(gain_rate(with_runs()))
    }

    /// Replaces the parts from `start` on with one of several tables, if that is smaller.
    fn try_contexts(&mut self, data: &[u8], start: usize, output: &mut Vec<u8>) {
        let bits = 8 * (output.len() - start) as u64;
        if bits <= data.len() as u64 {
            return;
        }
        // Clustering takes long, but bands cannot tell one value from the next.
        let clusters: &mut Clusters = &mut self.clusters;
        let is_dear: bool = data.len() >= MIN_CLUSTERED_BYTES && bits > 3 * data.len() as u64;
        if is_dear && text::has_phrases(data) {
            self.clusterer.cluster(data, clusters);
        } else if !bands::cluster(self.cpu, data, clusters) {
            return;
        }
        if self.effort.charge(clusters.bits, self.context_passes) < bits {
            let end = output.len();
            parts::append(output, data.len(), |it| self.codes.write_contexts(clusters, data, it));
            emit::keep_smaller(start, end, output);
        }
    }
}
