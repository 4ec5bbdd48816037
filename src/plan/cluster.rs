//! Groups the 256 contexts into at most 32 tables, by what they cost to code together.

use super::cost::{self, Estimate, LOG_FRACTION_BITS, Prices};
use crate::huffman::context::MAX_TABLES;
use crate::huffman::histogram::{self, Histogram};
use crate::huffman::kernel::weigh::{self, PerTable};
use crate::huffman::kernel::{Cpu, count};
use std::cmp::Reverse;
use std::ops::Range;

const K_MEANS_ROUNDS: usize = 3;
/// The fraction bits in a code length. With 2^20 bytes to a block, its cost then fits 32 bits.
const LENGTH_FRACTION_BITS: u32 = 6;

/// Beyond this mean length, a table has hardly seen the bytes that follow a context.
const MAX_SUITED_LENGTH: u32 = 11 << LENGTH_FRACTION_BITS;

/// Contexts in groups, each of which will have one table.
pub struct Clusters {
    /// The counts of the bytes that follow each group.
    pub histograms: Vec<Histogram>,
    /// The group of each context.
    pub table_after: [u8; 256],
    /// The estimated size of the body.
    pub bits: u64,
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
}

impl Clusterer {
    pub fn new(cpu: Cpu) -> Self {
        Self { cpu, pairs: Vec::new(), followers: Vec::new() }
    }

    /// Clusters `data`, of 2 to 2^20 bytes. The counts lack its first byte, which follows nothing.
    pub fn cluster(&mut self, data: &[u8]) -> Clusters {
        let mut contexts: Vec<Context> = self.count(data);
        contexts.sort_by_key(|context| Reverse(context.total));
        // The commonest contexts are the seeds.
        let seed_count = contexts.len().min(MAX_TABLES);
        contexts.iter_mut().enumerate().for_each(|(index, context)| context.table = index);
        let mut histograms: Vec<Histogram> = self.gather(&contexts[..seed_count]);
        for _ in 0..if contexts.len() > seed_count { K_MEANS_ROUNDS } else { 0 } {
            histograms = self.reassign(&mut contexts, &histograms);
        }

        let alphabet_size = contexts.len() as u64;
        // A table spends about a bit on a byte that it has no code for, and four on the others.
        let table_bits = |counts: &Histogram| -> u64 {
            let estimate = Estimate::of(self.cpu, counts);
            estimate.payload_bits + alphabet_size + 3 * estimate.symbols + estimate.total / 4096
        };
        let table_count = histograms.len();
        merge_tables(&mut histograms, table_bits);
        if histograms.len() < table_count {
            histograms = self.reassign(&mut contexts, &histograms);
        }

        let mut table_after: [u8; 256] = [0; 256];
        for context in &contexts {
            table_after[usize::from(context.byte)] = context.table as u8;
        }
        let map_bits: u64 = alphabet_size * u64::from(histograms.len().next_power_of_two().ilog2());
        let bits: u64 =
            Prices::PACKED.table_bits + map_bits + histograms.iter().map(table_bits).sum::<u64>();
        Clusters { histograms, table_after, bits }
    }

    fn count(&mut self, data: &[u8]) -> Vec<Context> {
        if self.pairs.is_empty() {
            self.pairs = vec![0; 1 << 16];
            self.followers = vec![0; (1 << 16) + 1];
        }
        count::count_pairs(data, self.pairs.first_chunk_mut().expect("just allocated"));
        let mut contexts: Vec<Context> = Vec::new();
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
        contexts
    }

    /// The counts of each table. The tables in use must have no gaps in their numbers.
    fn gather(&self, contexts: &[Context]) -> Vec<Histogram> {
        let table_count = contexts.iter().map(|context| context.table + 1).fold(0, usize::max);
        let mut histograms: Vec<Histogram> = vec![[0; 256]; table_count];
        for context in contexts {
            let counts: &mut Histogram = &mut histograms[context.table];
            for &follower in &self.followers[context.followers.clone()] {
                counts[usize::from(follower as u8)] += follower >> 8;
            }
        }
        histograms
    }

    /// One round of k-means: moves each context to the table that codes it in the fewest bits.
    fn reassign(&self, contexts: &mut [Context], histograms: &[Histogram]) -> Vec<Histogram> {
        let mut lengths: [PerTable; 256] = [[0; MAX_TABLES]; 256];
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
                weigh::costs(self.cpu, &self.followers[context.followers.clone()], &lengths);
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
        self.gather(contexts)
    }
}

/// The length that suits each byte. One that has not occurred is taken for a quarter of a count.
#[inline(always)]
fn ideal_lengths(counts: &Histogram) -> [u32; 256] {
    let total_log: u32 = cost::log2(4 * counts.iter().sum::<u32>() + 256);
    let mut lengths: [u32; 256] = [0; 256];
    for (length, &count) in lengths.iter_mut().zip(counts) {
        let ideal: u32 = total_log.saturating_sub(cost::log2(4 * count + 1));
        *length = ideal.max(1 << LOG_FRACTION_BITS) >> (LOG_FRACTION_BITS - LENGTH_FRACTION_BITS);
    }
    lengths
}

/// Joins tables, the pair that gains most first, until each pays for itself.
fn merge_tables(histograms: &mut Vec<Histogram>, table_bits: impl Fn(&Histogram) -> u64) {
    let joined_bits = |first: &Histogram, second: &Histogram| -> i64 {
        let mut sum: Histogram = *first;
        histogram::add(&mut sum, second);
        table_bits(&sum) as i64
    };
    let mut alone: Vec<i64> = histograms.iter().map(|counts| table_bits(counts) as i64).collect();
    let mut is_merged: Vec<bool> = vec![false; histograms.len()];
    // For two tables: their bits as one, and their indices.
    let mut pairs: Vec<(i64, usize, usize)> = Vec::new();
    for (second, counts) in histograms.iter().enumerate() {
        pairs.extend(
            (0..second).map(|first| (joined_bits(&histograms[first], counts), first, second)),
        );
    }
    loop {
        let gain =
            |&(bits, first, second): &(i64, usize, usize)| alone[first] + alone[second] - bits;
        let best = pairs.iter().copied().max_by_key(gain).filter(|pair| gain(pair) >= 0);
        let Some((bits, kept, gone)) = best else { break };
        let (before, after) = histograms.split_at_mut(gone);
        histogram::add(&mut before[kept], &after[0]);
        (alone[kept], is_merged[gone]) = (bits, true);
        pairs.retain(|&(_, first, second)| first != gone && second != gone);
        for pair in pairs.iter_mut().filter(|pair| pair.1 == kept || pair.2 == kept) {
            pair.0 = joined_bits(&histograms[pair.1], &histograms[pair.2]);
        }
    }
    let mut verdicts = is_merged.into_iter();
    histograms.retain(|_| verdicts.next() == Some(false));
}
