//! Whole files: several arrays, long rows, many channels, and any start.

use crate::signals::{Random, grid, little_endian, walk, weights};
use crate::support::{noise, prose};
use crate::{percent, third};
use hufz::{Level, Options};

#[track_caller]
fn assert_at_most(data: &[u8], options: Options, most: f64) {
    let [default, best] =
        [Level::Default, Level::Best].map(|level| percent(data, &options.clone().level(level)));
    assert!(default <= most && best <= most, "{default}, {best}");
}

/// A walk in steps of -3 to 3.
fn small_steps(seed: u64) -> impl Iterator<Item = f64> {
    let mut random = Random(seed);
    std::iter::successors(Some(0), move |at| Some(at + random.bits(30) % 7 - 3)).map(|at| at as f64)
}

fn doubles(values: impl Iterator<Item = f64>) -> Vec<u8> {
    values.flat_map(f64::to_le_bytes).collect()
}

fn printable_signal(seed: u64) -> Vec<u8> {
    let mut random = Random(seed);
    let sample = |t| (53.0 + 24.0 * (f64::from(t) / 40.0).sin()) as u8 + random.bits(1) as u8;
    (0..300_000).map(sample).collect()
}

fn channels_with_gains(seed: u64) -> Vec<u8> {
    let mut random = Random(seed);
    let channel = |index| {
        let gain = 0.5 + random.bits(50) as f64 / (1_u64 << 48) as f64;
        small_steps(100 * seed + index).map(|at| at * gain).take(2000).collect()
    };
    let channels: Vec<Vec<f64>> = (0..64).map(channel).collect();
    doubles((0..2000).flat_map(|row| channels.iter().map(move |channel| channel[row])))
}

fn widened_floats(seed: u64) -> Vec<u8> {
    let rounded = small_steps(seed).map(|at| ((at * 0.067 + 40.0) * 1000.0).round() / 1000.0);
    let bits = rounded.map(|it| f64::from(it as f32).to_bits()).zip(0..17_000);
    bits.flat_map(|(bits, index)| (bits - u64::from(index % 3 == 0)).to_le_bytes()).collect()
}

/// Columns of one type that want different maps, between a header and a footer.
fn table(seed: u64) -> Vec<u8> {
    let integers =
        |bits| walk(seed + u64::from(bits), 12_000, 0, bits).into_iter().map(|it| it as f64);
    [
        prose(700),
        doubles(integers(14).map(|it| (it + 90_000.0) / 100.0)),
        doubles(integers(6).map(|it| (it + 500.0).ln())),
        doubles(integers(12).map(|it| (it + 37e4) / 1e7)),
        doubles(integers(9).map(|it| it + 5000.0)),
        prose(300),
    ]
    .concat()
}

/// Time steps of a field that is far longer than any row of an image.
fn time_steps() -> Vec<u8> {
    little_endian(&grid(20_011, 12, 2), 4)
}

#[test]
fn a_smooth_signal_of_printable_bytes_is_no_text() {
    (1..4).for_each(|seed| assert_at_most(&printable_signal(seed), third(), 21.0));
}

#[test]
fn channels_with_a_gain_each_get_a_dictionary_field_by_field() {
    (1..4).for_each(|seed| assert_at_most(&channels_with_gains(seed), third(), 8.0));
}

#[test]
fn widened_floats_with_noise_in_the_last_bit_are_aligned_rightly() {
    (1..9).for_each(|seed| assert_at_most(&widened_floats(seed), third(), 8.0));
}

#[test]
fn tiles_are_rows() {
    for seed in 1..4 {
        let mut random = Random(seed);
        let fractions = doubles((0..5000).map(|_| random.bits(53) as f64 / (1_u64 << 53) as f64));
        let bits =
            doubles((0..5000).map(|_| f64::from_bits(random.bits(63) as u64 ^ random.0 << 63)));
        for tile in [fractions, bits] {
            assert_at_most(&tile.repeat(200), third(), 5.0);
        }
    }
}

#[test]
fn unordered_codes_are_numbered_where_their_size_is_given() {
    for seed in 1..4 {
        let mut random = Random(seed);
        let codes: Vec<i64> = (0..2000).map(|_| random.bits(16)).collect();
        let values: Vec<i64> =
            (0..200_000).map(|_| codes[random.bits(30) as usize % 2000]).collect();
        assert_at_most(&little_endian(&values, 2), third().item_size(2), 75.0);
    }
}

#[test]
fn common_ids_get_the_first_entries() {
    // Each rank is as likely as its reciprocal, up to 4096, which is 9.2 bits. In any order it is 12.
    let mut random = Random(1);
    let ids: Vec<i64> = (0..4096).map(|_| random.bits(15)).collect();
    let mut rank = || 4096_f64.powf(random.bits(30) as f64 / f64::from(1 << 30)) as usize;
    let values: Vec<i64> = (0..300_000).map(|_| ids[rank()]).collect();
    assert_at_most(&little_endian(&values, 2), third(), 100.0 * 10.2 / 16.0);
}

#[test]
fn columns_of_one_type_are_told_apart() {
    // They have 14, 6, 12 and 9 bits for each 64.
    (1..4).for_each(|seed| assert_at_most(&table(seed), third(), 100.0 * 41.0 / 256.0 + 2.5));
}

#[test]
fn a_row_may_be_a_whole_time_step() {
    // A step has 2.5 bits for each value, and the first has 6.
    assert_at_most(&time_steps(), third(), 100.0 * 2.8 / 32.0 + 1.5);
}

#[test]
fn values_may_be_narrower_than_the_record() {
    let [first, second] = [1, 2].map(|seed| walk(seed, 60_000, 1, 4));
    let pairs = first.iter().zip(&second).flat_map(|(&first, &second)| [first, second]);
    let data: Vec<u8> = pairs.flat_map(|it| ((it as f64 / 1000.0) as f32).to_le_bytes()).collect();
    assert_at_most(&data, third(), 100.0 * 4.0 / 32.0 + 1.5);
}

#[test]
fn the_size_hardly_depends_on_where_a_file_starts() {
    let arrays = [weights(1, 50_000), noise(33_333), little_endian(&walk(1, 90_000, 2, 4), 3)];
    let files = [
        printable_signal(1),
        channels_with_gains(1),
        widened_floats(1),
        table(1),
        time_steps(),
        [prose(2000), arrays.concat(), table(2)].concat(),
    ];
    for data in files {
        crate::assert_start_hardly_matters(&data, "made up");
    }
}
