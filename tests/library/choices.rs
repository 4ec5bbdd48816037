//! What the encoder chooses, and the sizes that it promises.

use crate::support::{
    MIB, awkward_inputs, every_option, log_lines, medley, noise, numbers, prose, random,
};
use hufz::__private::format::block::Kind;
use hufz::{Algorithm, Edition, Level, Options, Stride};

fn kinds(data: &[u8], options: &Options) -> Vec<Kind> {
    let stream = hufz::compress(data, options);
    assert!(hufz::decompress(&stream, data.len()).unwrap() == data);
    crate::blocks(&stream).iter().map(|(block, _)| block.kind).collect()
}

fn size(data: &[u8], options: &Options) -> usize {
    hufz::compress(data, options).len()
}

#[test]
fn awkward_inputs_round_trip_under_every_option() {
    for data in awkward_inputs().into_iter().chain([medley()]) {
        for options in every_option() {
            assert_eq!(kinds(&data, &options).is_empty(), data.is_empty());
        }
    }
}

#[test]
fn empty_and_incompressible_input_grow_little() {
    assert!(every_option().iter().all(|options| size(b"", options) <= 24));
    for length in [1, 100, 65_536, 65_537, MIB, 5 * MIB + 3] {
        for options in [
            Options::new(),
            Options::new().level(Level::Fast),
            Options::new().level(Level::Best),
            Options::new().stride(Stride::Eight),
        ] {
            assert!(
                size(&noise(length), &options) <= length + 40 + length / 10_000,
                "{length}, {options:?}"
            );
        }
    }
}

#[test]
fn a_named_algorithm_is_used_even_where_it_loses() {
    for (algorithm, kind) in [
        (Algorithm::Static, Kind::Static),
        (Algorithm::Adaptive, Kind::Adaptive),
        (Algorithm::Fgk, Kind::Fgk),
    ] {
        for data in [noise(500), vec![0; 50_000]] {
            assert_eq!(kinds(&data, &Options::new().algorithm(algorithm)), [kind]);
        }
    }
}

#[test]
fn short_input_gets_a_packed_table_and_only_the_shortest_an_adaptive_trial() {
    assert_eq!(kinds(&prose(100), &Options::new()), [Kind::Adaptive]);
    assert_ne!(kinds(&prose(100), &Options::new().level(Level::Fast)), [Kind::Adaptive]);
    assert_eq!(kinds(&prose(2000), &Options::new()), [Kind::Lengths]);
    assert_eq!(kinds(&prose(65_536), &Options::new()), [Kind::Lengths]);
    assert_eq!(kinds(&noise(2000), &Options::new()), [Kind::Stored]);
    assert_eq!(kinds(&[5; 2000], &Options::new()), [Kind::Run]);
    assert_eq!(kinds(&prose(65_537), &Options::new()), [Kind::Tree]);
    let second = Options::new().edition(Edition::Second);
    assert_eq!(kinds(&prose(65_536), &second), [Kind::Context]);
    assert_eq!(kinds(&prose(65_537), &second), [Kind::Static]);
}

#[test]
fn the_stride_is_found_at_any_alignment() {
    for stride in [2, 4, 8] {
        for shift in 0..stride {
            let stream = hufz::compress(
                &numbers(stride, 300_000)[shift..],
                &Options::new().edition(Edition::First),
            );
            let found: Vec<_> = crate::blocks(&stream)
                .iter()
                .map(|(block, body)| (block.kind, usize::from(body[0])))
                .collect();
            assert_eq!(found, [(Kind::Planes, stride)]);
            // The noise is stored, and the last byte takes two bits.
            assert!(stream.len() < 300_000 - 300_000 / stride * 3 / 4 + 1000);
        }
    }
}

#[test]
fn the_fast_level_finds_the_stride_of_short_and_long_input() {
    for stride in [2, 4, 8] {
        for length in [4096, 20_001, 65_536, 100_000, 300_000] {
            let stream =
                hufz::compress(&numbers(stride, length), &Options::new().level(Level::Fast));
            let [(block, body)] = crate::blocks(&stream)[..] else { panic!("not one block") };
            assert_eq!((block.kind, usize::from(body[0])), (Kind::Planes, stride), "{length}");
        }
    }
}

#[test]
fn the_levels_trade_size_for_fewer_forks() {
    // Counts that fall smoothly, so that Huffman's lengths take many values.
    let mut next = random(1);
    let data: Vec<u8> = (0..60_000).map(|_| (next() % (next() % 200 + 1)) as u8).collect();
    let [fast, default, best] = [Level::Fast, Level::Default, Level::Best]
        .map(|level| size(&data, &Options::new().level(level)));
    assert!(best < default && default < fast && fast < best + data.len() / 25);
}

#[test]
fn short_input_splits_where_the_data_changes() {
    // Letters in any order, since whole words would pay for a dictionary.
    let (text, mut next) = (prose(16 << 10), random(1));
    let letters: Vec<u8> = text.iter().map(|_| text[next() as usize % text.len()]).collect();
    let shifted: Vec<u8> = letters.iter().map(|byte| byte ^ 0x80).collect();
    let data = [letters, shifted, vec![0; 3000]].concat();
    assert_eq!(
        kinds(&data, &Options::new().edition(Edition::Third)),
        [Kind::Lengths, Kind::Lengths, Kind::Run]
    );
}

#[test]
fn the_best_level_never_loses_to_the_default_on_short_input() {
    let mut next = random(5);
    let weight = |_| ((next() % 200_001) as f32 / 3e6 - 0.033).to_le_bytes();
    let weights: Vec<u8> = (0..2048).flat_map(weight).collect();
    for length in [1024, 2048, 4096, 8192] {
        let size = |level| hufz::compress(&weights[..length], &Options::new().level(level)).len();
        assert!(size(Level::Best) <= size(Level::Default), "{length} bytes");
    }
}

#[test]
fn the_stride_can_be_forced() {
    let stream = hufz::compress(&numbers(2, 200_000), &Options::new().stride(Stride::One));
    let [(block, _)] = crate::blocks(&stream)[..] else { panic!("not one block") };
    assert_eq!(block.kind, Kind::Tree, "no planes");
    let stream =
        hufz::compress(&prose(200_000), &Options::new().stride(Stride::Four).level(Level::Fast));
    assert_eq!(crate::blocks(&stream)[0].1[0], 4);
}

#[test]
fn blocks_split_where_the_data_changes() {
    let data = [prose(256 << 10), numbers(2, 256 << 10), vec![0; 100_001], noise(200_000)].concat();
    assert_eq!(kinds(&data, &Options::new()), [Kind::Tree, Kind::Records, Kind::Run, Kind::Stored]);
    let first = Options::new().edition(Edition::First);
    assert_eq!(kinds(&data, &first), [Kind::Static, Kind::Planes, Kind::Run, Kind::Stored]);
    assert_eq!(
        kinds(&data, &Options::new().level(Level::Fast)),
        [Kind::Tree, Kind::Planes, Kind::Run, Kind::Stored]
    );
    assert_eq!(
        kinds(&data, &first.level(Level::Best)),
        [Kind::Context, Kind::Planes, Kind::Run, Kind::Stored]
    );
}

#[test]
fn a_byte_that_the_sample_misses_is_coded() {
    for mut data in [prose(300_000), [0, 1].repeat(150_000), numbers(4, 300_000)] {
        for (index, place) in [0, 777, 123_457, 299_998, 299_999].into_iter().enumerate() {
            data[place] = 200 + index as u8;
        }
        assert_ne!(kinds(&data, &Options::new()), [Kind::Stored]);
    }
}

#[test]
fn a_lone_byte_in_a_short_sampled_input_is_coded_wherever_it_stands() {
    for data in [prose(16_500), [0, 1].repeat(8250)] {
        for place in (0..40).chain(16_300..16_500) {
            let mut data = data.clone();
            data[place] = 222;
            assert_ne!(kinds(&data, &Options::new().edition(Edition::First)), [Kind::Stored]);
        }
    }
}

#[test]
fn contexts_find_what_one_table_cannot() {
    let default = Options::new().edition(Edition::Third);
    let (best, words) = (default.clone().level(Level::Best), log_lines(200_000));
    assert!(size(&words, &best) < size(&words, &default) * 6 / 10);
    let counter: Vec<u8> = (0..255).cycle().take(200_000).collect();
    assert!(size(&counter, &best) < 200_000 * 7 / 10);
}
