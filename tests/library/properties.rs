//! Properties over seeded random input.

use crate::support::{self, every_option};
use hufz::__private::huffman::adaptive::{AdaptiveTree, Change, Content, Variant};
use hufz::__private::huffman::builder::{self, Construction, Ties};
use hufz::__private::huffman::histogram::{self, Counts};
use hufz::__private::huffman::tree::Tree;
use hufz::__private::kernel::Cpu;
use hufz::__private::kernel::count;
use hufz::__private::stream::one_shot::{compress_on, decompress_on};
use hufz::{Algorithm, Encoder, Options};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::io::Write;

/// Up to `max_length` bytes, from flat to very skewed, some with planes and some with contexts.
fn data(max_length: usize) -> impl Strategy<Value = Vec<u8>> {
    let length = prop_oneof![0..40_usize, 0..max_length / 10, 0..max_length];
    (any::<u64>(), length, 1..=256_u32, 1..9_u32, 0..4_u32, any::<bool>()).prop_map(
        |(seed, length, span, skew, lanes, drifts)| {
            let (mut next, mut previous) = (support::random(seed), 0_u8);
            let byte = |index: usize| {
                let base = if drifts { previous } else { (index % (1 << lanes) * 31) as u8 };
                previous = base.wrapping_add(((next() % span) >> (next() % skew)) as u8);
                previous
            };
            (0..length).map(byte).collect()
        },
    )
}

fn counts(max_symbols: usize) -> impl Strategy<Value = Counts> {
    vec((1..100_u64, 0..14_u32), 2..=max_symbols).prop_map(|weights| {
        std::array::from_fn(|byte| weights.get(byte).map_or(0, |(base, shift)| base << shift))
    })
}

fn cost(tree: &Tree, counts: &Counts) -> u64 {
    tree.paths().iter().map(|(byte, path)| counts[usize::from(*byte)] * path.len() as u64).sum()
}

fn optimum(counts: &Counts) -> u64 {
    let mut heap: BinaryHeap<_> =
        counts.iter().copied().filter(|&count| count > 0).map(Reverse).collect();
    let mut total = 0;
    while let (Some(Reverse(first)), Some(Reverse(second))) = (heap.pop(), heap.pop()) {
        total += first + second;
        heap.push(Reverse(first + second));
    }
    total
}

/// By search: `open` nodes are free at this level, and each level costs all weight that is not yet placed.
fn limited_optimum(
    falling: &[u64],
    open: usize,
    levels: u8,
    known: &mut HashMap<(usize, usize, u8), u64>,
) -> u64 {
    if falling.len() <= open || open == 0 || levels == 0 {
        return if falling.len() <= open { 0 } else { u64::MAX / 2 };
    }
    if let Some(&cost) = known.get(&(falling.len(), open, levels)) {
        return cost;
    }
    let descend =
        falling.iter().sum::<u64>() + limited_optimum(falling, 2 * open, levels - 1, known);
    let best = descend.min(limited_optimum(&falling[1..], open - 1, levels, known));
    known.insert((falling.len(), open, levels), best);
    best
}

fn assert_ordered(tree: &AdaptiveTree, variant: Variant) {
    let nodes: Vec<(u32, Content)> = tree.nodes().collect();
    assert!(nodes.is_sorted_by(|first, second| first.0 >= second.0));
    assert_eq!(nodes.last(), Some(&(u32::from(variant == Variant::Adaptive), Content::Escape)));
    for (weight, content) in &nodes {
        match content {
            Content::Children([zero, one]) => {
                assert_eq!((*weight, zero ^ one), (nodes[zero - 1].0 + nodes[one - 1].0, 1))
            }
            Content::Eos => assert_eq!(*weight, 1),
            _ => {}
        }
    }
}

proptest! {
    #![proptest_config(Config { cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_chunking_round_trips_and_only_a_flush_changes_the_bytes(
        data in data(150_000),
        options in prop::sample::select(every_option()),
        pieces in vec((1..20_000_usize, prop::bool::weighted(0.2)), 1..6),
    ) {
        let mut encoder = Encoder::new(Vec::new(), &options);
        let mut rest = &data[..];
        for &(length, flushes) in pieces.iter().cycle().take(60) {
            encoder.write_all(rest.split_off(..length.min(rest.len())).unwrap()).unwrap();
            if flushes {
                encoder.flush().unwrap();
            }
        }
        encoder.write_all(rest).unwrap();
        let stream = encoder.finish().unwrap();
        prop_assert!(pieces.iter().any(|piece| piece.1) || stream == hufz::compress(&data, &options));
        prop_assert!(crate::decode(&stream) == (data, None));
    }

    #[test]
    fn the_tuned_and_the_portable_loops_agree(data in data(400_000), options in prop::sample::select(every_option())) {
        let [tuned, portable] = [Cpu::detect(), Cpu::PORTABLE].map(|cpu| {
            let (mut stream, mut output) = (Vec::new(), Vec::new());
            compress_on(cpu, &data, &options, &mut stream);
            decompress_on(cpu, &stream, data.len(), &mut output).unwrap();
            assert!(output == data);
            stream
        });
        prop_assert!(tuned == portable);
    }

    #[test]
    fn every_tie_rule_reaches_the_optimum(counts in counts(256)) {
        for ties in [Ties::LeavesFirst, Ties::MergedFirst, Ties::HeavyLeft] {
            let tree = Construction::new(&counts, histogram::alphabet(&counts), ties).tree();
            prop_assert_eq!(cost(&tree, &counts), optimum(&counts));
        }
    }

    #[test]
    fn limited_codes_reach_the_optimum_for_their_limit(counts in counts(60), max_bits in 6..=12_u8) {
        let mut falling: Vec<u64> = counts.into_iter().filter(|&count| count > 0).collect();
        falling.sort_by_key(|&count| Reverse(count));
        let table = builder::limited_code(&counts, max_bits);
        prop_assert!(table.max_length() <= max_bits);
        let best = |levels| limited_optimum(&falling, 1, levels, &mut HashMap::new());
        prop_assert_eq!(cost(&Tree::from_canonical(&table), &counts), best(max_bits));
        prop_assert_eq!(cost(&builder::limited_tree(&counts), &counts), best(12));
    }

    /// Too few bytes for a tree that would need limiting.
    #[test]
    fn a_static_block_costs_the_optimum(data in data(370).prop_filter("not empty", |data| !data.is_empty())) {
        let counts = histogram::widen(&count::of_block(&data));
        let nodes = 2 * histogram::alphabet(&counts).count() - 1;
        let stream = hufz::compress(&data, &Options::new().algorithm(Algorithm::Static));
        prop_assert_eq!(crate::blocks(&stream)[0].1.len(), 7 + 5 * nodes + optimum(&counts).div_ceil(8) as usize);
    }

    #[test]
    fn the_adaptive_trees_keep_their_order(data in data(40_000), is_fgk: bool) {
        let variant = if is_fgk { Variant::Fgk } else { Variant::Adaptive };
        let (mut tree, mut has_rescaled) = (AdaptiveTree::new(variant), false);
        for &byte in &data {
            tree.step(byte, |change| has_rescaled |= change == Change::Rescale);
            assert_ordered(&tree, variant);
        }
        prop_assert_eq!(has_rescaled, !is_fgk && data.len() >= 16_382);
    }
}
