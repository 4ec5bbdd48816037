//! With no hint, each signal comes near the entropy that it was made with.

use crate::signals::{Random, grid, little_endian, walk, weights};
use crate::support::{noise, prose};
use crate::{interleaved, percent, swapped, third};
use hufz::{Edition, Level};

#[track_caller]
fn assert_near(data: &[u8], ideal_percent: f64, case: impl std::fmt::Debug) {
    for level in [Level::Default, Level::Best] {
        let found = percent(data, &third().level(level));
        assert!(found < ideal_percent + 1.5, "{case:?}, {level:?}: {found} for {ideal_percent}");
    }
}

#[test]
fn every_width_order_byte_order_and_header() {
    for width in [1, 2, 3, 4, 8] {
        for order in 1..=if width == 1 { 1 } else { 3 } {
            let little = match order {
                3 => tone(width),
                _ => little_endian(&walk(1, 160_000 / width, order, 3), width),
            };
            for (data, header) in [(swapped(&little, 0, width), 43), (little, 44)] {
                let bits = if order == 3 { 2.8 } else { 3.0 };
                let ideal = 100.0 * bits / (8 * width) as f64;
                assert_near(&[&prose(header)[..], &data].concat(), ideal, (width, order, header));
            }
        }
    }
}

/// A loud tone. Rounding is its only noise, of which third differences leave under 2.8 bits.
fn tone(width: usize) -> Vec<u8> {
    let sample = |index| (30_000.0 * (index as f64 / 37.3).sin()) as i64;
    little_endian(&(0..160_000 / width).map(sample).collect::<Vec<_>>(), width)
}

#[test]
fn records_of_many_channels() {
    for (channels, width) in [(2, 3), (3, 4), (19, 2), (64, 2), (31, 4), (125, 2)] {
        let start = |seed: u64| Random(seed).bits(8 * width as u32);
        let channel = |seed| {
            walk(seed, 4000.max(100_000 / channels), 1, 5)
                .iter()
                .map(|it| it + start(seed))
                .collect::<Vec<_>>()
        };
        let channels: Vec<_> =
            (0..channels as u64).map(|seed| little_endian(&channel(seed), width)).collect();
        let data = interleaved(&channels.iter().map(|it| &it[..]).collect::<Vec<_>>(), width);
        // Each channel has a table, and a few headers.
        let overhead = 100.0 * (120 * channels.len()) as f64 / data.len() as f64;
        assert_near(&data[1..], 500.0 / (8 * width) as f64 + overhead, (channels.len(), width));
    }
}

#[test]
fn a_channel_that_follows_another_is_nearly_free() {
    let left = walk(1, 60_000, 1, 8);
    let right: Vec<i64> = left.iter().zip(walk(2, 60_000, 1, 3)).map(|(a, b)| a + b).collect();
    for width in [2, 3] {
        let data =
            interleaved(&[&little_endian(&left, width), &little_endian(&right, width)], width);
        for start in 0..2 * width {
            assert_near(&data[start..], 1100.0 / (16 * width) as f64, (width, start));
            assert_near(
                &swapped(&data, 0, width)[start..],
                1100.0 / (16 * width) as f64,
                (width, start),
            );
        }
    }
}

#[test]
fn rows_of_any_length() {
    for (columns, width) in [(28, 1), (300, 1), (100, 2), (1001, 2), (2500, 4)] {
        let data = little_endian(&grid(columns, 150_000 / columns, 3), width);
        // Half a bit for the difference, and a tenth for the rounding and the first row.
        assert_near(&swapped(&data, 0, width), 360.0 / (8 * width) as f64, (columns, width));
    }
}

#[test]
fn fill_values_cost_little() {
    let sea = |index: usize| (index % 720 + index / 720) % 360 < 200;
    let values = walk(3, 200_000, 1, 12).into_iter().enumerate();
    let values: Vec<i64> =
        values.map(|(index, value)| if sea(index) { value } else { 0x7CF0_0000 }).collect();
    assert_near(&little_endian(&values, 4), 1200.0 / 32.0 * 200.0 / 360.0 + 2.0, "fill");
}

#[test]
fn alignments_and_types_may_change_within_a_chunk() {
    let parts = [
        prose(70_000),
        weights(1, 20_000),
        vec![1; 3],
        weights(2, 12_000),
        vec![2; 7],
        little_endian(&walk(1, 40_000, 2, 4), 3),
        noise(90_000),
        little_endian(&walk(1, 20_000, 1, 6), 8),
        weights(3, 30_000),
    ];
    let apart = |part: &Vec<u8>| percent(part, &third()) * part.len() as f64;
    let data = parts.concat();
    assert_near(&data, parts.iter().map(apart).sum::<f64>() / data.len() as f64, "changes");
}

#[test]
fn floats_gain_from_the_rotation() {
    let halves: Vec<u8> = weights(1, 200_000).chunks(4).flat_map(|it| [it[2], it[3]]).collect();
    let planes = percent(&halves, &third().edition(Edition::First));
    for data in [halves[1..].to_vec(), swapped(&halves, 0, 2), halves] {
        assert!(percent(&data, &third()) < planes - 0.4);
    }
}

#[test]
fn two_common_bytes_among_rare_ones_take_about_a_bit() {
    let mut random = Random(1);
    let byte = |_| if random.bits(10) == 0 { 7 } else { 0x80 * random.bits(1) as u8 };
    assert_near(&(0..200_000).map(byte).collect::<Vec<u8>>(), 12.7, "two bytes");
}

#[test]
fn text_and_noise_are_not_taken_for_numbers() {
    let columns: String = (0..30_000).map(|line| format!("{line:08} {:6}\n", line * 3)).collect();
    for data in [prose(300_000), columns.into_bytes(), noise(300_000)] {
        let first = hufz::compress(&data, &third().edition(Edition::First));
        assert!(hufz::compress(&data, &third().edition(Edition::Second)) == first);
        let plain = percent(&data, &third().edition(Edition::First));
        assert!((percent(&data, &third()) - plain).abs() < 1.0);
    }
}

#[test]
fn short_arrays_gain_too() {
    for bytes in [1024, 4096, 16_384, 65_536] {
        let data = little_endian(&walk(1, bytes / 4, 1, 4), 4);
        assert_near(&data, 12.5 + 100.0 * 150.0 / bytes as f64, bytes);
    }
}
