//! What a caller can say about numbers.

use crate::signals::{Random, grid, little_endian, walk};
use crate::{interleaved, percent, third};
use hufz::__private::format::block::Kind;
use hufz::{Algorithm, Edition, Level, Options, Stride};

/// The kind of the first block, and the first byte of its body.
fn first_block(data: &[u8], options: &Options) -> (u8, u8) {
    let stream = hufz::compress(data, options);
    assert!(hufz::decompress(&stream, data.len()).unwrap() == data);
    (stream[6], stream[17])
}

#[test]
fn a_short_record_size_is_obeyed_and_any_is_taken() {
    let data = little_endian(&walk(1, 100_000, 1, 3), 3);
    for size in [3, 6, 9, 15] {
        let found = first_block(&data, &third().record_size(size));
        assert_eq!(found, (Kind::Records as u8, size as u8 - 1));
    }
    for size in [1, 2, 33, 255, 256, 257, 1000, 1 << 24, usize::MAX] {
        percent(&data, &third().record_size(size));
    }
    assert_eq!(third().record_size(4), third().stride(Stride::Four));
    assert_eq!(third().record_size(7).stride(Stride::Auto), third());
}

#[test]
fn a_record_beyond_the_formats_stride_becomes_a_row() {
    let channel =
        |seed| walk(seed, 40, 1, 2).iter().map(|it| it + Random(seed).bits(16)).collect::<Vec<_>>();
    let channels: Vec<_> = (0..10_001).map(|seed| little_endian(&channel(seed), 2)).collect();
    let data = interleaved(&channels.iter().map(|it| &it[..]).collect::<Vec<_>>(), 2);
    assert!(percent(&data, &third().record_size(20_002)) < 18.0);
}

#[test]
fn a_true_row_length_does_no_harm() {
    for columns in [48, 144, 320] {
        let data = little_endian(&grid(columns, 100_000 / columns, 3), 4);
        let told = percent(&data, &third().record_size(4 * columns));
        assert!(told < percent(&data, &third()) + 0.1, "{columns}");
    }
}

#[test]
fn an_item_size_is_only_a_hint() {
    let axes: Vec<_> = (0..3).map(|axis| little_endian(&walk(axis, 20_000, 1, 9), 4)).collect();
    let points = interleaved(&[&axes[0], &axes[1], &axes[2]], 4);
    assert_eq!(first_block(&points, &third().item_size(4)), (Kind::Records as u8, 11));

    // A steady, large step shows little likeness at any lag.
    let steps: Vec<i64> =
        (0..).zip(walk(1, 50_000, 0, 2)).map(|(index, it)| index * 0x9E37_79B9 + it).collect();
    let data = little_endian(&steps, 4);
    assert!(percent(&data, &third().item_size(4)) < 30.0);
}

#[test]
fn the_first_edition_and_the_fast_level_have_only_planes() {
    let data = little_endian(&walk(1, 100_000, 1, 3), 4);
    let first = third().edition(Edition::First);
    for options in [
        first.clone(),
        first.clone().record_size(12),
        first.clone().level(Level::Best).record_size(4),
        third().level(Level::Fast),
        third().algorithm(Algorithm::Static).record_size(20),
    ] {
        assert_eq!(first_block(&data, &options), (Kind::Planes as u8, 4), "{options:?}");
    }
}
