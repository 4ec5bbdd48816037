//! Counts a stretch of data piece by piece, and finds where its statistics change.

use crate::huffman::histogram::{self, Histogram};
use crate::kernel::Cpu;
use crate::kernel::count::{self, Lanes};
use crate::plan::price::{Estimate, Prices};
use std::ops::Range;

/// How closely to look at a stretch.
#[derive(Clone, Copy)]
pub struct Resolution {
    /// Blocks start at the borders of pieces of this length, a multiple of 8. The last piece takes
    /// what would be too short for another.
    pub piece_bytes: usize,
    /// One byte in this many is counted. It is a power of two.
    pub sample_ratio: usize,
    /// The widest stride whose planes are counted apart.
    pub widest: usize,
}

/// Neighbouring pieces that are to have one block.
#[derive(Clone)]
struct Span {
    pieces: Range<usize>,
    /// Its estimated bits alone, and joined with the next.
    alone: i64,
    joined: i64,
}

/// The counts of the pieces of one stretch, in memory that serves one stretch after another.
pub struct Survey {
    cpu: Cpu,
    resolution: Resolution,
    total_bytes: usize,
    piece_count: usize,
    /// All zeros between two pieces.
    lanes: Option<Box<Lanes>>,
    /// For each piece, the sample of each plane of the widest stride.
    planes: Vec<[u16; 256]>,
    /// At the first piece of each span, the counts of the whole span.
    span_counts: Vec<Histogram>,
    spans: Vec<Span>,
}

impl Survey {
    pub fn new(cpu: Cpu) -> Self {
        Self {
            cpu,
            resolution: Resolution { piece_bytes: 0, sample_ratio: 1, widest: 1 },
            total_bytes: 0,
            piece_count: 0,
            lanes: None,
            planes: Vec::new(),
            span_counts: Vec::new(),
            spans: Vec::new(),
        }
    }

    /// Counts `data`, or a sample of it, and makes each piece a span of its own.
    pub fn count(&mut self, data: &[u8], resolution: Resolution) {
        let Resolution { piece_bytes, sample_ratio, widest } = resolution;
        assert!(piece_bytes * 3 / 2 < (sample_ratio * widest) << u16::BITS);
        let piece_count = ((data.len() + piece_bytes / 2) / piece_bytes).max(1);
        (self.resolution, self.total_bytes, self.piece_count) =
            (resolution, data.len(), piece_count);
        self.planes.resize(self.planes.len().max(piece_count * widest), [0; 256]);
        self.span_counts.resize(self.span_counts.len().max(piece_count), [0; 256]);
        self.spans.clear();
        for index in 0..piece_count {
            let piece: &[u8] = &data[self.bytes_of(&(index..index + 1))];
            let lanes: &mut Lanes = self.lanes.get_or_insert_with(|| count::NO_COUNTS.into());
            count::count_one_in(sample_ratio, piece, lanes);
            let planes: &mut [[u16; 256]] = &mut self.planes[index * widest..][..widest];
            let sums: &mut Histogram = &mut self.span_counts[index];
            match widest {
                1 => take_lanes::<1>(self.cpu, lanes, sample_ratio.ilog2(), planes, sums),
                2 => take_lanes::<2>(self.cpu, lanes, sample_ratio.ilog2(), planes, sums),
                4 => take_lanes::<4>(self.cpu, lanes, sample_ratio.ilog2(), planes, sums),
                _ => take_lanes::<8>(self.cpu, lanes, sample_ratio.ilog2(), planes, sums),
            }
            self.spans.push(Span { pieces: index..index + 1, alone: 0, joined: 0 });
        }
    }

    /// Whether the counts may lack a rare byte.
    pub fn is_sampled(&self) -> bool {
        self.resolution.sample_ratio > 1
    }

    /// The pieces of each span.
    pub fn spans(&self) -> impl Iterator<Item = Range<usize>> {
        self.spans.iter().map(|span| span.pieces.clone())
    }

    /// The bytes of a span of pieces.
    pub fn bytes_of(&self, span: &Range<usize>) -> Range<usize> {
        let piece_bytes: usize = self.resolution.piece_bytes;
        let is_last = span.end == self.piece_count;
        span.start * piece_bytes..if is_last { self.total_bytes } else { span.end * piece_bytes }
    }

    /// The counts of one plane of a span, for a stride up to the widest.
    pub fn plane_counts(&self, span: &Range<usize>, stride: usize, plane: usize) -> Histogram {
        let Resolution { sample_ratio, widest, .. } = self.resolution;
        if stride == 1 && self.spans.iter().any(|other| other.pieces == *span) {
            return self.span_counts[span.start];
        }
        let planes: &[[u16; 256]] = &self.planes[span.start * widest..span.end * widest];
        self.cpu.run(
            #[inline(always)]
            move || {
                let mut counts: Histogram = [0; 256];
                // As many at a time as the registers hold.
                for (index, counts) in counts.as_chunks_mut::<64>().0.iter_mut().enumerate() {
                    let (mut sums, mut row): ([u32; 64], usize) = ([0; 64], plane);
                    while let Some(part) = planes.get(row) {
                        let part: &[u16; 64] = &part.as_chunks().0[index];
                        (0..64).for_each(|byte| sums[byte] += u32::from(part[byte]));
                        row += stride;
                    }
                    (0..64).for_each(|byte| {
                        counts[byte] = sums[byte] << (sample_ratio.trailing_zeros() % 32)
                    });
                }
                counts
            },
        )
    }

    /// Joins spans, those that gain most first, until each border pays for a table.
    pub fn merge(&mut self, prices: Prices) {
        let Self { cpu, spans, span_counts: counts, .. } = self;
        if spans.len() < 2 {
            return;
        }
        // A span of one byte still needs a block, or runs would never join.
        let bits_of =
            |counts: &Histogram| prices.coded_bits(Estimate::of(*cpu, counts)).max(1) as i64;
        let price_border = |spans: &mut [Span], counts: &[Histogram]| {
            if let [span, next, ..] = spans {
                let mut sum: Histogram = counts[span.pieces.start];
                histogram::add(&mut sum, &counts[next.pieces.start]);
                span.joined = bits_of(&sum);
            }
        };
        for index in 0..spans.len() {
            spans[index].alone = bits_of(&counts[spans[index].pieces.start]);
            price_border(&mut spans[index..], counts);
        }
        loop {
            let gains = spans.windows(2).map(|pair| pair[0].alone + pair[1].alone - pair[0].joined);
            let Some((0.., left)) = gains.zip(0..).max() else { return };
            let right: Range<usize> = spans.remove(left + 1).pieces;
            let (before, after) = counts.split_at_mut(right.start);
            let span: &mut Span = &mut spans[left];
            histogram::add(&mut before[span.pieces.start], &after[0]);
            (span.pieces.end, span.alone) = (right.end, span.joined);
            for index in left.saturating_sub(1)..=left {
                price_border(&mut spans[index..], counts);
            }
        }
    }
}

/// Moves the counts out of `lanes`: into `STRIDE` planes, and, shifted up, into `sums`.
fn take_lanes<const STRIDE: usize>(
    cpu: Cpu,
    lanes: &mut Lanes,
    shift: u32,
    planes: &mut [[u16; 256]],
    sums: &mut Histogram,
) {
    let planes: &mut [[u16; 256]; STRIDE] = planes.try_into().expect("a row for each plane");
    cpu.run(
        #[inline(always)]
        move || {
            for start in (0..256).step_by(16) {
                let mut counts: [[u32; 16]; STRIDE] = [[0; 16]; STRIDE];
                for (index, lane) in lanes.iter_mut().enumerate() {
                    let part: [u32; 16] = std::mem::take(&mut lane.as_chunks_mut().0[start / 16]);
                    (0..16).for_each(|byte| counts[index % STRIDE][byte] += part[byte]);
                }
                let mut sum: [u32; 16] = [0; 16];
                for (plane, counts) in planes.iter_mut().zip(counts) {
                    plane.as_chunks_mut().0[start / 16] = counts.map(|count| count as u16);
                    (0..16).for_each(|byte| sum[byte] += counts[byte] << (shift % 32));
                }
                sums.as_chunks_mut().0[start / 16] = sum;
            }
        },
    );
}
