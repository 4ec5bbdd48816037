//! When the encoder copies repeated strings, and when it does not.

use crate::support::{MIB, columns, log_lines, noise, numbers, prose, random};
use hufz::__private::format::block::Kind;
use hufz::{Algorithm, Compressor, Edition, Encoder, Level, Options};
use std::io::Write;

fn levels() -> [Options; 2] {
    [Options::new(), Options::new().level(Level::Best)]
}

fn packed(data: &[u8], options: &Options) -> Vec<u8> {
    let stream = hufz::compress(data, options);
    assert!(hufz::decompress(&stream, data.len()).unwrap() == data);
    stream
}

fn kinds(stream: &[u8]) -> Vec<Kind> {
    crate::blocks(stream).iter().map(|(block, _)| block.kind).collect()
}

fn third_edition_size(data: &[u8], options: &Options) -> usize {
    hufz::compress(data, &options.clone().edition(Edition::Third)).len()
}

/// `piece` of 0, of 1 and so on, up to `length`.
fn filled(length: usize, piece: impl FnMut(u32) -> Vec<u8>) -> Vec<u8> {
    (0..).flat_map(piece).take(length).collect()
}

#[test]
fn a_log_becomes_copies_at_any_length() {
    for (length, max_percent) in [(1000, 70), (4096, 36), (65_536, 20), (MIB + 70_000, 18)] {
        let [default, best] = levels().map(|options| packed(&log_lines(length), &options));
        assert!([&default, &best].iter().flat_map(|it| kinds(it)).all(|kind| kind == Kind::Copies));
        assert!(100 * default.len() < max_percent * length, "{} of {length}", default.len());
        assert!(best.len() < default.len() || length < 4096);
    }
}

#[test]
fn only_the_automatic_algorithm_with_a_search_copies_and_only_in_the_fourth_edition() {
    let named = [Algorithm::Static, Algorithm::Adaptive, Algorithm::Fgk, Algorithm::Context];
    let editions = [Edition::First, Edition::Second, Edition::Third];
    let older = editions.into_iter().flat_map(|it| levels().map(|options| options.edition(it)));
    let others = named.map(|algorithm| Options::new().algorithm(algorithm));
    for options in older.chain(others).chain([Options::new().level(Level::Fast)]) {
        assert!(
            !kinds(&packed(&log_lines(70_000), &options)).contains(&Kind::Copies),
            "{options:?}"
        );
    }
}

#[test]
fn a_run_beats_a_copy() {
    for options in levels() {
        assert_eq!(kinds(&packed(&vec![9; 100_000], &options)), [Kind::Run]);
        let data =
            [prose(100_000), vec![0; 100_000], prose(50_000)[777..].to_ascii_uppercase()].concat();
        assert!(!kinds(&packed(&data, &options)).contains(&Kind::Copies));
    }
}

#[test]
fn copies_leave_alone_what_is_smaller_without_them() {
    let mut next = random(6);
    let mut shapes = vec![
        filled(300_000, |index| index.to_le_bytes().into()),
        filled(300_000, |index| format!("{}\n", 1_000_000 + index).into()),
        filled(300_000, |_| vec![b"ab"[next() as usize % 2]]),
        filled(300_000, |_| vec![b"ACGT"[next() as usize % 4]]),
        filled(300_000, |_| [&b"abcdefgh"[..], &next().to_le_bytes()[..2]].concat()),
        numbers(2, 9000),
        prose(300_000),
        noise(300_000),
    ];
    shapes.extend(columns(30_000));
    for (case, data) in shapes.iter().enumerate() {
        for options in levels() {
            let stream = packed(data, &options);
            assert!(!kinds(&stream).contains(&Kind::Copies), "{case}");
            assert!(
                stream.len() <= third_edition_size(data, &options) + data.len() / 1000,
                "{case}"
            );
        }
    }
}

#[test]
fn text_and_numbers_in_one_chunk_each_get_their_own() {
    for column in columns(25_000) {
        let pieces = [log_lines(300_000), column, log_lines(400_001)];
        let found = kinds(&packed(&pieces.concat(), &Options::new()));
        assert_eq!(found, [Kind::Copies, Kind::Map, Kind::Copies]);
        for options in levels() {
            let apart: usize = pieces.iter().map(|piece| packed(piece, &options).len()).sum();
            let together = packed(&pieces.concat(), &options);
            assert!(together.len() < apart + apart / 20, "{} against {apart}", together.len());
        }
    }
}

#[test]
fn a_repeat_is_found_far_back_in_noise_and_in_numbers() {
    for once in [noise(200_000), noise(300_007), numbers(4, 250_000)] {
        for options in levels() {
            assert!(packed(&once.repeat(3), &options).len() < once.len() + once.len() / 20);
        }
    }
}

#[test]
fn text_after_noise_is_not_passed_over() {
    let data = [noise(900_000), log_lines(140_000)].concat();
    for options in levels() {
        assert!(packed(&data, &options).len() < 900_000 + 140_000 / 4);
    }
}

#[test]
fn short_periods_take_little_more_than_one_of_each() {
    let (mut next, mut period_bytes) = (random(7), 0);
    let data = filled(200_000, |_| {
        let period: Vec<u8> = (0..1 + next() % 9).map(|_| next() as u8).collect();
        period_bytes += period.len();
        period.repeat(10 + next() as usize % 30)
    });
    for options in levels() {
        assert!(packed(&data, &options).len() < 2 * period_bytes);
    }
}

#[test]
fn the_bytes_depend_neither_on_earlier_input_nor_on_the_address() {
    let log = log_lines(MIB + 5000);
    let mixed = [&log[..200_000], &columns(20_000)[0], &log[..100_000]].concat();
    let inputs = [&log[..], &log[7..5000], &mixed, &log[100..70_000], &log[..900], &log[..5000]];
    for options in levels() {
        let mut compressor = Compressor::new(&options);
        for (shift, input) in inputs.into_iter().enumerate() {
            let moved = [&vec![0; shift][..], input].concat();
            assert!(compressor.compress(&moved[shift..]) == hufz::compress(input, &options));
        }
    }
}

#[test]
fn a_flushed_block_is_no_larger_than_a_frame_of_its_own() {
    for options in [Options::new(), Options::new().level(Level::Fast)] {
        for text in [prose(20 << 10), log_lines(20 << 10)] {
            let (mut encoder, mut apart) = (Encoder::new(Vec::new(), &options), 0);
            for piece in text.chunks(1 << 10) {
                encoder.write_all(piece).unwrap();
                encoder.flush().unwrap();
                apart += hufz::compress(piece, &options).len();
            }
            let flushed = encoder.finish().unwrap().len();
            assert!(flushed < apart && apart < text.len() * 7 / 8, "{flushed} against {apart}");
        }
    }
}
