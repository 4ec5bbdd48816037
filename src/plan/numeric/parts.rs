//! Cuts a residual into parts where its statistics change, and writes each as the cheapest kind.

use super::effort::Effort;
use super::rates::{self, RATE_BYTES, Rates, STORED_RATE};
use super::{bands, period};
use crate::buffer::Buffer;
use crate::format::block::Kind;
use crate::format::parts::{self, MAX_SPARSE_DEPTH};
use crate::huffman::histogram::{self, Histogram};
use crate::kernel::count;
use crate::kernel::numeric::differences::MAX_ORDER;
use crate::kernel::numeric::sparse;
use crate::kernel::{Cpu, scan};
use crate::options::Options;
use crate::plan::cluster::{Clusterer, Clusters};
use crate::plan::codes::CodeWriter;
use crate::plan::emit;
use std::ops::Range;

/// A table is built from no fewer counted bytes,
const MIN_COUNTED_BYTES: usize = 1536;
/// and a piece is judged by no fewer than these.
const MIN_JUDGED_BYTES: usize = 512;
/// While the statistics hold, pieces grow up to this many times their length.
const MAX_GROWTH: usize = 8;
/// A sparse part has two more headers,
const SPARSE_HEADER_BITS: u64 = 8 * (2 * parts::HEADER_BYTES as u64 + 1);
/// and one more table, unless so few bytes are marked that they are stored.
const SPARSE_TABLE_BITS: u64 = 8 * 48;
/// A shorter run saves less than the header of a second part takes.
const MIN_RUN_PART_BYTES: usize = 16;
/// Below this, a second table seldom pays.
const MIN_CONTEXT_BYTES: usize = 2048;
/// And below this, clustering takes longer than it is worth.
const MIN_CLUSTERED_BYTES: usize = 16 << 10;
/// Several tables must save one bit in this many, since they decode slowly.
const CONTEXT_GAIN_DIVISOR: u64 = 256;
/// Where a byte takes fewer bits than this, clustering has too little left to gain.
const MIN_CLUSTERED_BITS: u64 = 3;
/// A piece with fewer unusual bytes than one in this many will be sparse.
const SURELY_SPARSE_DIVISOR: u64 = 32;
/// Nested sparse parts can pay only if one byte in this many is the commonest,
const NESTED_DIVISOR: u64 = 3;
/// and runs of it if one in this many is.
const CLUSTERED_DIVISOR: u64 = 16;
/// A sparse part decodes quickly, so it need save only one part in this many of what a code must.
const SPARSE_GAIN_DIVISOR: u64 = 4;
/// A byte that a sample saw once is taken to be this many times as common as one that it missed.
const SEEN_WEIGHT: u32 = 4;

/// Neighbouring bytes that one table suits.
struct Piece {
    range: Range<usize>,
    counts: Histogram,
    rates: Rates,
}

/// Appends strings of parts, and keeps its memory from one to the next.
pub struct PartWriter {
    coder: Coder,
    room: Buffer,
}

struct Coder {
    cpu: Cpu,
    effort: Effort,
    codes: CodeWriter,
    clusterer: Clusterer,
    clusters: Clusters,
}

impl PartWriter {
    pub fn new(cpu: Cpu, options: &Options, effort: Effort) -> Self {
        let (codes, clusterer) = (CodeWriter::new(cpu, options), Clusterer::new(cpu));
        let coder = Coder { cpu, effort, codes, clusterer, clusters: Clusters::EMPTY };
        Self { coder, room: Buffer::default() }
    }

    pub fn write(&mut self, data: &[u8], output: &mut Vec<u8>) {
        // Differences often leave nothing of a plane but its first bytes, which had none before them.
        if let Some((first, rest)) = data.split_at_checked(MAX_ORDER.into())
            && rest.len() >= MIN_RUN_PART_BYTES
            && emit::is_run(rest)
        {
            let rest = if first.iter().all(|&byte| byte == rest[0]) { data } else { rest };
            if rest.len() < data.len() {
                parts::append(output, first.len(), |output| emit::write_stored(first, output));
            }
            return parts::append(output, rest.len(), |output| emit::write_run(rest, output));
        }
        // A bitmap and the values, at each depth.
        let room = self
            .room
            .first_mut(usize::from(MAX_SPARSE_DEPTH) * (data.len() + data.len().div_ceil(8)));
        self.coder.string(data, room, MAX_SPARSE_DEPTH, output);
    }
}

impl Coder {
    fn string(&mut self, data: &[u8], room: &mut [u8], depth_left: u8, output: &mut Vec<u8>) {
        let start = output.len();
        let mut open: Option<Piece> = None;
        let (mut done, mut growth): (usize, usize) = (0, 1);
        while done < data.len() {
            let piece = self.piece(data, done, growth);
            let end = piece.range.end;
            if let Some(open) = &mut open
                && self.join(open, &piece)
            {
                let max_growth =
                    if self.needs_no_table(open) { MAX_GROWTH } else { MAX_GROWTH / 2 };
                (done, growth) = (end, max_growth.min(2 * growth));
            } else if growth > 1 {
                growth = 1;
            } else {
                if let Some(open) = &mut open {
                    self.part(data, open, room, depth_left, output);
                }
                (done, growth) =
                    (end, if self.needs_no_table(&piece) { MAX_GROWTH / 2 } else { 1 });
                open = Some(piece);
            }
        }
        if let Some(open) = &mut open {
            self.part(data, open, room, depth_left, output);
        }
        if self.effort.is_thorough && data.len() >= MIN_CONTEXT_BYTES {
            self.try_contexts(data, start, output);
        }
    }

    /// Counts the next piece. The last takes what would be too short for another.
    fn piece(&self, data: &[u8], start: usize, growth: usize) -> Piece {
        let wanted = growth * self.effort.piece_bytes;
        let end =
            if data.len() - start < wanted + wanted / 2 { data.len() } else { start + wanted };
        // A longer piece gets no more counting, unless all is to be counted and a table may come of it.
        let is_exact = self.effort.sample_ratio == 1 && growth < MAX_GROWTH;
        let ratio = if is_exact { 1 } else { growth * self.effort.sample_ratio };
        let ratio = ratio.min(data.len() / MIN_COUNTED_BYTES);
        let counts =
            count::of_one_in(ratio.min((end - start) / MIN_JUDGED_BYTES).max(1), &data[start..end]);
        Piece { range: start..end, rates: Rates::of(self.cpu, &counts, end - start), counts }
    }

    /// Whether the piece will be stored, or be sparse and counted anew.
    fn needs_no_table(&self, piece: &Piece) -> bool {
        self.is_noise(piece)
            || SURELY_SPARSE_DIVISOR * (piece.rates.counted - piece.rates.most)
                < piece.rates.counted
    }

    fn is_noise(&self, piece: &Piece) -> bool {
        piece.rates.table_rate > STORED_RATE - self.effort.min_gain_rate
    }

    /// Adds `next` to `open`, unless they are better apart.
    fn join(&self, open: &mut Piece, next: &Piece) -> bool {
        if self.is_noise(open) && self.is_noise(next) {
            open.range.end = next.range.end;
            return true;
        }
        let mut counts = open.counts;
        histogram::add(&mut counts, &next.counts);
        let range = open.range.start..next.range.end;
        let rates = Rates::of(self.cpu, &counts, range.len());
        // The pieces may be counted at different ratios, so all are judged by what was counted.
        let share =
            |piece: &Piece| (range.len() as u64 * piece.rates.counted / rates.counted) as usize;
        let apart = open.rates.bits(share(open)) + next.rates.bits(share(next));
        let is_joined = rates.bits(range.len()) <= apart + self.effort.part_bits;
        if is_joined {
            *open = Piece { range, counts, rates };
        }
        is_joined
    }

    fn part(
        &mut self,
        data: &[u8],
        piece: &mut Piece,
        room: &mut [u8],
        depth_left: u8,
        output: &mut Vec<u8>,
    ) {
        let data = &data[piece.range.clone()];
        parts::append(output, data.len(), |output| {
            emit::write_or_store(data, output, |output| {
                self.body(data, piece, room, depth_left, output)
            })
        });
    }

    fn body(
        &mut self,
        data: &[u8],
        piece: &mut Piece,
        room: &mut [u8],
        depth_left: u8,
        output: &mut Vec<u8>,
    ) -> Kind {
        let rates = piece.rates;
        if rates.symbols == 1 && emit::is_run(data) {
            return emit::write_run(data, output);
        }
        let common = piece.counts.iter().position(|&count| u64::from(count) == rates.most);
        let common = common.expect("some byte is the commonest") as u8;
        if depth_left > 0 && self.is_sparse(data, piece, common, depth_left) {
            let (bitmap, room) = room.split_at_mut(data.len().div_ceil(8));
            let (values, room) = room.split_at_mut(data.len());
            let count = sparse::pack(self.cpu, data, common, bitmap, values);
            output.push(common);
            self.string(bitmap, room, depth_left - 1, output);
            self.string(&values[..count], room, depth_left - 1, output);
            return Kind::Sparse;
        }
        let coded_bits = rates.table_rate * data.len() as u64 / RATE_BYTES + rates.table_bits();
        if self.is_noise(piece) || coded_bits >= 8 * data.len() as u64 {
            return emit::write_stored(data, output);
        }
        if rates.counted < data.len() as u64 {
            piece.counts.iter_mut().for_each(|count| *count *= SEEN_WEIGHT);
            scan::add_missed_bytes(self.cpu, data, &mut piece.counts);
        }
        self.codes.write_packed(&piece.counts, data, output)
    }

    fn is_sparse(&self, data: &[u8], piece: &Piece, common: u8, depth_left: u8) -> bool {
        let rates = &piece.rates;
        let marks = (rates.counted - rates.most) * data.len() as u64 / rates.counted;
        let overhead_bits = SPARSE_HEADER_BITS + SPARSE_TABLE_BITS.min(8 * marks);
        let pays = |gain_rate: u64| {
            gain_rate > self.effort.min_gain_rate / SPARSE_GAIN_DIVISOR
                && gain_rate * data.len() as u64 / RATE_BYTES > overhead_bits
        };
        let gain_over = |rate: u64| rates.table_rate.min(STORED_RATE).saturating_sub(rate);
        pays(gain_over(rates.sparse_rate()))
            || rates.most > rates.counted / NESTED_DIVISOR && pays(rates::nested_gain(&piece.counts, depth_left))
            // Where the common byte comes in runs, as a fill value does, few of it are enough.
            || rates.most > rates.counted / CLUSTERED_DIVISOR
                && pays(gain_over(clustered_rate(data, common) + rates.values_rate))
    }

    /// Replaces the parts from `start` on with one of several tables, if that is smaller.
    fn try_contexts(&mut self, data: &[u8], start: usize, output: &mut Vec<u8>) {
        let bits = 8 * (output.len() - start) as u64;
        if bits <= data.len() as u64 {
            return;
        }
        // Clustering takes long, but bands cannot tell one value from the next.
        let clusters: &mut Clusters = &mut self.clusters;
        if data.len() >= MIN_CLUSTERED_BYTES
            && period::has_phrases(data)
            && bits > MIN_CLUSTERED_BITS * data.len() as u64
        {
            self.clusterer.cluster(data, clusters);
        } else if !bands::cluster(self.cpu, data, clusters) {
            return;
        }
        if clusters.bits >= bits - bits / CONTEXT_GAIN_DIVISOR {
            return;
        }
        let end = output.len();
        parts::append(output, data.len(), |output| {
            self.codes.write_contexts(clusters, data, output)
        });
        emit::keep_smaller(start, end, output);
    }
}

/// The rate of a bitmap, if each mark depends on the one before it within a byte.
fn clustered_rate(data: &[u8], common: u8) -> u64 {
    const PROBE_BYTES: usize = 16;
    const MAX_PROBES: usize = 64;
    let probes: &[[u8; PROBE_BYTES]] = data.as_chunks().0;
    // By the mark before, and the mark itself.
    let mut steps: [[u64; 2]; 2] = [[0; 2]; 2];
    for probe in probes.iter().step_by(probes.len() / MAX_PROBES + 1) {
        let marks =
            (0..).zip(probe).fold(0_u16, |all, (at, &it)| all | u16::from(it != common) << at);
        let (before, after) = (marks, marks >> 1);
        for (row, before) in steps.iter_mut().zip([!before, before]) {
            for (count, after) in row.iter_mut().zip([!after, after]) {
                *count += u64::from((before & after & 0x7FFF).count_ones());
            }
        }
    }
    let [after_common, after_other] =
        steps.map(|[common, other]| rates::choice_bits(common, other));
    let [commons, others]: [u64; 2] = steps.map(|row| row.iter().sum());
    let eight_marks = rates::choice_bits(commons, others) + 7 * (after_common + after_other);
    (eight_marks * RATE_BYTES * 17 / 16 / 8).checked_div(commons + others).unwrap_or(STORED_RATE)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::noise;

    #[test]
    fn marks_in_runs_cost_less_than_scattered_ones() {
        let marked = |is_marked: fn(usize) -> bool| {
            clustered_rate(&Vec::from_iter((0..4000).map(|at| u8::from(is_marked(at)))), 0)
        };
        let scattered = marked(|at| noise(at) < 128);
        assert!((RATE_BYTES..RATE_BYTES * 9 / 8).contains(&scattered));
        assert!(marked(|at| at / 250 % 2 == 0) < scattered / 4);
    }
}
