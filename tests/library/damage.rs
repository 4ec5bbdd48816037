//! Every small damage is refused, and what came out before is a true prefix.

use crate::examples::specified_examples;
use crate::support::{log_lines, noise, numbers, prose};
use hufz::__private::format::block::{HEADER_BYTES, Kind};
use hufz::{Algorithm, Damage, Encoder, Error, Options};
use std::collections::HashSet;
use std::io::Write;

/// The data and the stream, with a block for each part, under each algorithm.
fn samples() -> Vec<(Vec<u8>, Vec<u8>)> {
    let pairs: Vec<u8> =
        numbers(2, 600).iter().enumerate().map(|(index, &byte)| byte * (index % 2) as u8).collect();
    let few_symbols: Vec<u8> = prose(900).iter().map(|byte| byte % 4).collect();
    // The runs are alike, so that only their place tells them apart.
    let parts = [few_symbols, vec![9; 40], vec![9; 40], noise(30), pairs, numbers(2, 900)];
    let encode = |algorithm| {
        let mut encoder = Encoder::new(Vec::new(), &Options::new().algorithm(algorithm));
        parts
            .iter()
            .try_for_each(|part| encoder.write_all(part).and_then(|()| encoder.flush()))
            .unwrap();
        (parts.concat(), encoder.finish().unwrap())
    };
    let mut samples = [
        Algorithm::Auto,
        Algorithm::Static,
        Algorithm::Adaptive,
        Algorithm::Fgk,
        Algorithm::Context,
    ]
    .map(encode)
    .to_vec();
    let counter: Vec<u8> =
        (0..500_u32).flat_map(|count| (count * count / 9).to_le_bytes()).collect();
    samples.push((counter.clone(), hufz::compress(&counter, &Options::new())));
    let log = log_lines(3000);
    samples.push((log.clone(), hufz::compress(&log, &Options::new())));
    // The encoder writes trees and maps only for more data than can be damaged bit by bit.
    let is_third = |stream: &[u8]| [Kind::Tree, Kind::Map].iter().any(|&it| stream[6] == it as u8);
    samples.extend(specified_examples().into_iter().filter(|(_, stream)| is_third(stream)));
    samples.push((vec![], hufz::compress(b"", &Options::new())));
    samples
}

fn refuse(stream: &[u8], data: &[u8]) -> (usize, Error) {
    let (output, error) = crate::decode(stream);
    assert!(data.starts_with(&output));
    (output.len(), error.expect("the damage went unseen"))
}

#[test]
fn the_samples_hold_every_kind() {
    let kinds = samples().into_iter().flat_map(|(_, stream)| {
        crate::blocks(&stream).iter().map(|it| it.0.kind).collect::<Vec<_>>()
    });
    assert_eq!(kinds.collect::<HashSet<_>>(), Kind::ALL.into());
}

#[test]
fn every_flipped_bit() {
    for (data, mut stream) in samples() {
        for bit in 0..8 * stream.len() {
            stream[bit / 8] ^= 1 << (bit % 8);
            refuse(&stream, &data);
            stream[bit / 8] ^= 1 << (bit % 8);
        }
    }
}

#[test]
fn every_truncation() {
    for (data, stream) in samples() {
        for length in 0..stream.len() {
            let (_, error) = refuse(&stream[..length], &data);
            assert!(
                matches!(error, Error::Truncated { offset, .. } if offset == length as u64),
                "{error}"
            );
        }
    }
}

#[test]
fn dropped_repeated_and_swapped_blocks_fail_where_they_stand() {
    for (data, stream) in samples() {
        let blocks = crate::blocks(&stream);
        let whole = |index: usize| {
            &stream[blocks[index].0.offset as usize..][..HEADER_BYTES + blocks[index].1.len()]
        };
        let original: Vec<usize> = (0..blocks.len()).collect();
        let mut orders = Vec::new();
        for index in 0..blocks.len() {
            orders.push([&original[..index], &original[index + 1..]].concat());
            orders.push([&original[..=index], &original[index..]].concat());
            for other in 0..index {
                orders.push(original.clone());
                orders.last_mut().unwrap().swap(index, other);
            }
        }
        for order in orders {
            let middle: Vec<u8> = order.iter().flat_map(|&index| whole(index)).copied().collect();
            let (length, error) =
                refuse(&[&stream[..6], &middle, &stream[stream.len() - 13..]].concat(), &data);
            let sound = order
                .iter()
                .zip(&original)
                .take_while(|(found, expected)| found == expected)
                .count();
            assert_eq!(length, blocks[..sound].iter().map(|(block, _)| block.decoded_length).sum());
            let expected =
                if sound == order.len() { Damage::TotalLength } else { Damage::BlockCheck };
            assert!(
                matches!(error, Error::Damaged { damage, .. } if damage == expected),
                "{order:?}: {error}"
            );
        }
    }
}

#[test]
fn other_formats_and_unknown_values_are_named() {
    let cases: [(&[u8], &str); 10] = [
        (b"\x1f\x8b\x08\0", "gzip data at byte 0"),
        (b"\x28\xb5\x2f\xfd", "zstd data"),
        (b"\xfd7zXZ\0", "xz data"),
        (b"BZh9", "bzip2 data"),
        (b"\x04\x22\x4d\x18", "lz4 data"),
        (b"PK\x03\x04", "zip data"),
        (b"plain text", "not in hufz format"),
        (b"\xc8UFZ\x07\x01", "version 7 at byte 4"),
        (b"\xc8UFZ\x01\x63", "algorithm 99 at byte 5"),
        (b"\xc8UFZ\x01\x01\x2a", "kind 42 at byte 6"),
    ];
    for (stream, message) in cases {
        let error = refuse(stream, b"").1.to_string();
        assert!(error.contains(message), "{error}");
    }
}
