//! Groups the 256 contexts into at most 32 tables, by what they cost to code together.

use super::price::{Estimate, Prices};
use crate::huffman::context::MAX_TABLES;
use crate::huffman::histogram::{self, Histogram};
use crate::huffman::logarithm::{LOG_FRACTION_BITS, log2};
use crate::kernel::weigh::{self, PerTable};
use crate::kernel::{Cpu, count};
use std::cmp::Reverse;
use std::ops::Range;

/// Few contexts change their table after this many.
const K_MEANS_ROUNDS: usize = 3;
/// The fraction bits in a code length. With 2^20 bytes to a block, its cost then fits 32 bits.
const LENGTH_FRACTION_BITS: u32 = 6;

/// Beyond this mean length, a table has hardly seen the bytes that follow a context.
const MAX_SUITED_LENGTH: u32 = 11 << LENGTH_FRACTION_BITS;
/// A table must save a bit in this many of its bytes, since each one more crowds the decoder's cache.
const BYTES_PER_CACHE_BIT: u64 = 4096;

/// Contexts in groups, each of which will have one table. It keeps its memory when it is filled anew.
pub struct Clusters {
    histograms: Vec<Histogram>,
    /// The group of each context.
    pub table_after: [u8; 256],
    /// The estimated size of the body.
    pub bits: u64,
}

impl Clusters {
    pub const EMPTY: Self = Self { histograms: Vec::new(), table_after: [0; 256], bits: 0 };

    /// Leaves `count` groups that have counted nothing.
    fn restart(&mut self, count: usize) {
        self.histograms.clear();
        self.histograms.reserve(MAX_TABLES);
        self.histograms.resize(count, [0; 256]);
    }

    /// Takes the group of each context as it is, below `GROUPS`, and counts what follows each in `data`.
    pub fn set_groups<const GROUPS: usize>(&mut self, cpu: Cpu, data: &[u8], group_of: &[u8; 256]) {
        const { assert!(GROUPS <= MAX_TABLES) };
        self.restart(GROUPS);
        let followers: &mut [Histogram; GROUPS] =
            self.histograms.first_chunk_mut().expect("just made");
        count::by_band(data, group_of, followers);
        let (mut all, mut table_of): (Histogram, [u8; GROUPS]) = ([0; 256], [0; GROUPS]);
        let (mut group, mut table_count): (usize, u8) = (0, 0);
        self.histograms.retain(|counts| {
            let is_used = *counts != [0; 256];
            if is_used {
                table_of[group] = table_count;
                table_count += 1;
                histogram::add(&mut all, counts);
            }
            group += 1;
            is_used
        });
        self.table_after = group_of.map(|group| table_of[usize::from(group)]);
        self.estimate(cpu, histogram::alphabet(&all).count() as u64);
    }

    fn estimate(&mut self, cpu: Cpu, alphabet_size: u64) {
        let map_bits = alphabet_size * u64::from(self.histograms.len().next_power_of_two().ilog2());
        let tables = self.histograms().iter().map(|counts| table_bits(cpu, alphabet_size, counts));
        self.bits = Prices::PACKED.table_bits + map_bits + tables.sum::<u64>();
    }

    /// The counts of the bytes that follow each group.
    pub fn histograms(&self) -> &[Histogram] {
        &self.histograms
    }
}

/// The bits of one table and of its codes.
fn table_bits(cpu: Cpu, alphabet_size: u64, counts: &Histogram) -> u64 {
    let estimate = Estimate::of(cpu, counts);
    // A table spends about a bit on each byte of the alphabet, whether that has a code or not.
    let fixed_bits: u64 = alphabet_size + estimate.total / BYTES_PER_CACHE_BIT;
    let prices = Prices { table_bits: fixed_bits, ..Prices::PACKED };
    prices.table(estimate.symbols) + estimate.payload_bits
}

/// One byte that occurs, and the bytes that follow it.
struct Context {
    byte: u8,
    total: u32,
    /// Its entries in `Clusterer::followers`.
    followers: Range<usize>,
    table: usize,
}

/// Holds the memory for clustering, from one block to the next.
pub struct Clusterer {
    cpu: Cpu,
    /// All zeros between two calls.
    pairs: Vec<u32>,
    /// A count above its byte. Most pairs never occur, so the rounds work on this list.
    followers: Vec<u32>,
    contexts: Vec<Context>,
    /// The length of each byte in each table. Those of tables that are not in use mean nothing.
    lengths: Vec<PerTable>,
}

impl Clusterer {
    pub fn new(cpu: Cpu) -> Self {
        Self {
            cpu,
            pairs: Vec::new(),
            followers: Vec::new(),
            contexts: Vec::new(),
            lengths: Vec::new(),
        }
    }

    /// Clusters `data`, of 2 to 2^20 bytes. The counts lack its first byte, which follows nothing.
    // The callers go on to write the codes, which needs the stack that this would hold.
    #[inline(never)]
    pub fn cluster(&mut self, data: &[u8], clusters: &mut Clusters) {
        let mut contexts: Vec<Context> = std::mem::take(&mut self.contexts);
        self.count(data, &mut contexts);
        contexts.sort_unstable_by_key(|context| (Reverse(context.total), context.byte));
        // The commonest contexts are the seeds.
        let seed_count = contexts.len().min(MAX_TABLES);
        contexts.iter_mut().enumerate().for_each(|(index, context)| context.table = index);
        self.gather(&contexts[..seed_count], clusters);
        for _ in 0..if contexts.len() > seed_count { K_MEANS_ROUNDS } else { 0 } {
            self.reassign(&mut contexts, clusters);
        }

        let alphabet_size = contexts.len() as u64;
        let table_bits = |counts: &Histogram| table_bits(self.cpu, alphabet_size, counts);
        let merged_count: usize = merge_tables(&mut clusters.histograms, table_bits);
        if merged_count < clusters.histograms.len() {
            clusters.histograms.truncate(merged_count);
            self.reassign(&mut contexts, clusters);
        }

        clusters.table_after = [0; 256];
        for context in contexts.drain(..) {
            clusters.table_after[usize::from(context.byte)] = context.table as u8;
        }
        clusters.estimate(self.cpu, alphabet_size);
        self.contexts = contexts;
    }

    fn count(&mut self, data: &[u8], contexts: &mut Vec<Context>) {
        if self.pairs.is_empty() {
            self.pairs = vec![0; 1 << 16];
            self.followers = vec![0; (1 << 16) + 1];
            self.lengths = vec![[0; MAX_TABLES]; 256];
            contexts.reserve(256);
        }
        count::count_pairs(data, self.pairs.first_chunk_mut().expect("just allocated"));
        let mut end: usize = 0;
        for (byte, row) in (0..=u8::MAX).zip(self.pairs.as_chunks_mut::<256>().0) {
            let total: u32 = row.iter().sum();
            if total > 0 {
                let start: usize = end;
                for (follower, &count) in (0..).zip(row.iter()) {
                    self.followers[end] = count << 8 | follower;
                    end += usize::from(count > 0);
                }
                row.fill(0);
                contexts.push(Context { byte, total, followers: start..end, table: 0 });
            }
        }
    }

    /// Makes the counts of each table. The tables in use must have no gaps in their numbers.
    fn gather(&self, contexts: &[Context], clusters: &mut Clusters) {
        clusters.restart(contexts.iter().map(|context| context.table + 1).fold(0, usize::max));
        for context in contexts {
            let counts: &mut Histogram = &mut clusters.histograms[context.table];
            for &follower in &self.followers[context.followers.clone()] {
                counts[usize::from(follower as u8)] += follower >> 8;
            }
        }
    }

    /// One round of k-means: moves each context to the table that codes it in the fewest bits.
    fn reassign(&mut self, contexts: &mut [Context], clusters: &mut Clusters) {
        let histograms: &[Histogram] = clusters.histograms();
        let lengths: &mut [PerTable; 256] =
            self.lengths.first_chunk_mut().expect("`count` made it");
        for (table, counts) in histograms.iter().enumerate() {
            let column: [u32; 256] = self.cpu.run(
                #[inline(always)]
                || ideal_lengths(counts),
            );
            lengths.iter_mut().zip(column).for_each(|(row, length)| row[table] = length);
        }
        let mut new_index: [Option<usize>; MAX_TABLES] = [None; MAX_TABLES];
        let mut tables_used: usize = 0;
        for context in contexts.iter_mut() {
            let costs: PerTable =
                weigh::costs(self.cpu, &self.followers[context.followers.clone()], lengths);
            let cheapest = (0..histograms.len()).min_by_key(|&table| costs[table]);
            // Contexts that suit no table would all fall into one, and never get out again.
            // Those of near values are the likeliest to be alike.
            let suits = |&table: &usize| costs[table] <= context.total * MAX_SUITED_LENGTH;
            let table = cheapest
                .filter(suits)
                .unwrap_or(usize::from(context.byte) * histograms.len() / 256);
            context.table = *new_index[table].get_or_insert_with(|| {
                tables_used += 1;
                tables_used - 1
            });
        }
        self.gather(contexts, clusters);
    }
}

/// The length that suits each byte. One that has not occurred is taken for a quarter of a count.
#[inline(always)]
fn ideal_lengths(counts: &Histogram) -> [u32; 256] {
    let total_log: u32 = log2(4 * counts.iter().sum::<u32>() + 256);
    let mut lengths: [u32; 256] = [0; 256];
    for (length, &count) in lengths.iter_mut().zip(counts) {
        let ideal: u32 = total_log.saturating_sub(log2(4 * count + 1));
        *length = ideal.max(1 << LOG_FRACTION_BITS) >> (LOG_FRACTION_BITS - LENGTH_FRACTION_BITS);
    }
    lengths
}

/// Joins tables, the pair that gains most first, until each pays for itself. Returns how many are
/// left, at the front.
fn merge_tables(histograms: &mut [Histogram], table_bits: impl Fn(&Histogram) -> u64) -> usize {
    let joined_bits = |first: &Histogram, second: &Histogram| -> i64 {
        let mut sum: Histogram = *first;
        histogram::add(&mut sum, second);
        table_bits(&sum) as i64
    };
    // The bits of two tables as one, at the later and then the earlier. Those of one, at it twice.
    let mut bits: [[i64; MAX_TABLES]; MAX_TABLES] = [[0; MAX_TABLES]; MAX_TABLES];
    for (second, counts) in histograms.iter().enumerate() {
        (0..second).for_each(|first| bits[second][first] = joined_bits(&histograms[first], counts));
        bits[second][second] = table_bits(counts) as i64;
    }
    let mut room: [usize; MAX_TABLES] = std::array::from_fn(|index| index);
    let mut left: &mut [usize] = &mut room[..histograms.len()];
    loop {
        let mut best: (i64, usize, usize) = (-1, 0, 0);
        for (place, &second) in left.iter().enumerate() {
            for &first in &left[..place] {
                let gain = bits[first][first] + bits[second][second] - bits[second][first];
                if gain >= best.0 {
                    best = (gain, first, place);
                }
            }
        }
        let (0.., kept, place) = best else { break };
        let gone: usize = left[place];
        let (before, after) = histograms.split_at_mut(gone);
        histogram::add(&mut before[kept], &after[0]);
        bits[kept][kept] = bits[gone][kept];
        left.copy_within(..place, 1);
        left = &mut left[1..];
        for &other in left.iter().filter(|&&other| other != kept) {
            bits[other.max(kept)][other.min(kept)] =
                joined_bits(&histograms[kept], &histograms[other]);
        }
    }
    left.iter().enumerate().for_each(|(place, &table)| histograms[place] = histograms[table]);
    left.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tables_are_merged_only_if_they_are_alike() {
        let over = |bytes: Range<usize>| -> Histogram {
            std::array::from_fn(|byte| if bytes.contains(&byte) { 1000 } else { 0 })
        };
        let mut histograms = [over(0..4), over(4..8), over(0..4)];
        assert_eq!(merge_tables(&mut histograms, |counts| table_bits(Cpu::PORTABLE, 8, counts)), 2);
        assert_eq!(histograms[..2], [over(0..4).map(|count| 2 * count), over(4..8)]);
    }
}
