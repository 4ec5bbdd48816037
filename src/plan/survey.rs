//! Counts a stretch of data piece by piece, and finds where its statistics change.

use super::cost::{Estimate, Prices};
use crate::huffman::histogram::{self, Histogram};
use crate::huffman::kernel::Cpu;
use crate::huffman::kernel::count::{self, Lanes, SAMPLE_RATIO};
use std::ops::Range;

/// The `Lanes` of one piece, in half the room.
type PieceLanes = [[u16; 256]; 8];

/// The counts of the pieces of one stretch, in memory that serves one stretch after another.
pub struct Survey {
    cpu: Cpu,
    pieces: Vec<PieceLanes>,
    /// At the first piece of each span, the counts of the whole span.
    span_counts: Vec<Histogram>,
    piece_bytes: usize,
    total_bytes: usize,
    is_sampled: bool,
}

impl Survey {
    pub fn new(cpu: Cpu) -> Self {
        let (pieces, span_counts) = (Vec::new(), Vec::new());
        Self { cpu, pieces, span_counts, piece_bytes: 0, total_bytes: 0, is_sampled: false }
    }

    /// Counts `data`, or a sample of it, and returns each piece as a span of its own.
    /// `piece_bytes` is a multiple of 8. The last piece takes what would be too short for another.
    pub fn count(
        &mut self,
        data: &[u8],
        piece_bytes: usize,
        is_sampled: bool,
    ) -> Vec<Range<usize>> {
        let piece_count = ((data.len() + piece_bytes / 2) / piece_bytes).max(1);
        (self.piece_bytes, self.total_bytes, self.is_sampled) =
            (piece_bytes, data.len(), is_sampled);
        self.pieces.resize(piece_count, [[0; 256]; 8]);
        let mut lanes = count::NO_COUNTS;
        self.span_counts.resize(piece_count, [0; 256]);
        for index in 0..piece_count {
            let piece: &[u8] = &data[self.bytes_of(&(index..index + 1))];
            if is_sampled {
                count::count_sample(piece, &mut lanes);
            } else {
                count::count_all(piece, &mut lanes);
            }
            let (kept, sums) = (&mut self.pieces[index], &mut self.span_counts[index]);
            self.cpu.run(
                #[inline(always)]
                || {
                    for (byte, sum) in sums.iter_mut().enumerate() {
                        let mut counted: u32 = 0;
                        for (lane, kept) in lanes.iter_mut().zip(kept.iter_mut()) {
                            kept[byte] = lane[byte] as u16;
                            counted += std::mem::take(&mut lane[byte]);
                        }
                        *sum = counted * scale(is_sampled);
                    }
                },
            );
        }
        (0..piece_count).map(|index| index..index + 1).collect()
    }

    /// Whether the counts may lack a rare byte.
    pub fn is_sampled(&self) -> bool {
        self.is_sampled
    }

    /// The bytes of a span of pieces.
    pub fn bytes_of(&self, span: &Range<usize>) -> Range<usize> {
        let is_last = span.end == self.pieces.len();
        span.start * self.piece_bytes..if is_last {
            self.total_bytes
        } else {
            span.end * self.piece_bytes
        }
    }

    /// The counts of the eight planes of a span. Those of a narrower stride are their sums.
    pub fn plane_counts(&self, span: &Range<usize>) -> Lanes {
        let mut counts: Lanes = [[0; 256]; 8];
        self.cpu.run(
            #[inline(always)]
            || {
                for lanes in &self.pieces[span.clone()] {
                    counts.iter_mut().zip(lanes).for_each(|(sum, lane)| histogram::add(sum, lane));
                }
                let factor: u32 = scale(self.is_sampled);
                counts.as_flattened_mut().iter_mut().for_each(|count| *count *= factor);
            },
        );
        counts
    }

    /// Joins neighbours, those that gain most first, until each border pays for a table.
    /// `spans` must be what `count` or this function returned last.
    pub fn merge(&mut self, mut spans: Vec<Range<usize>>, prices: Prices) -> Vec<Range<usize>> {
        let cpu = self.cpu;
        // A span of one byte still needs a block, or runs would never join.
        let bits_of =
            |counts: &Histogram| prices.coded_bits(Estimate::of(cpu, counts)).max(1) as i64;
        let joined_bits = |counts: &[Histogram], pair: &[Range<usize>]| -> i64 {
            let mut sum: Histogram = counts[pair[0].start];
            histogram::add(&mut sum, &counts[pair[1].start]);
            bits_of(&sum)
        };
        let counts: &mut [Histogram] = &mut self.span_counts;
        let mut alone: Vec<i64> = spans.iter().map(|span| bits_of(&counts[span.start])).collect();
        let mut joined: Vec<i64> = spans.windows(2).map(|pair| joined_bits(counts, pair)).collect();
        loop {
            let gain = |index: usize| (alone[index] + alone[index + 1] - joined[index], index);
            let Some((0.., left)) = (0..joined.len()).map(gain).max() else { return spans };
            let right: Range<usize> = spans.remove(left + 1);
            let (before, after) = counts.split_at_mut(right.start);
            histogram::add(&mut before[spans[left].start], &after[0]);
            spans[left].end = right.end;
            alone.remove(left + 1);
            alone[left] = joined.remove(left);
            for index in left.saturating_sub(1)..joined.len().min(left + 1) {
                joined[index] = joined_bits(counts, &spans[index..]);
            }
        }
    }
}

fn scale(is_sampled: bool) -> u32 {
    if is_sampled { SAMPLE_RATIO as u32 } else { 1 }
}
