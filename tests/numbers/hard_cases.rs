//! Kinds of input on which a search by samples easily goes wrong.

use crate::signals::{Random, little_endian, walk};
use crate::support::{noise, prose};
use crate::{assert_start_hardly_matters, interleaved, percent, third};
use hufz::Level;

/// The default leaves at `most` this percentage, and `--best` no more than the default.
#[track_caller]
fn assert_at_most(data: &[u8], most: f64) {
    let [default, best] = [Level::Default, Level::Best].map(|it| percent(data, &third().level(it)));
    assert!(default <= most && best <= default + 0.1, "{default}, {best} for {most}");
}

/// The percentage for all `parts`, if each is compressed by itself.
fn percent_apart(parts: &[Vec<u8>]) -> f64 {
    let options = third().item_size(4);
    let sizes = parts.iter().map(|part| percent(part, &options) * part.len() as f64);
    sizes.sum::<f64>() / parts.concat().len() as f64
}

/// A table that stores so many `rows` of each of its columns in turn.
fn batches(rows: usize, count: u64) -> Vec<Vec<u8>> {
    let batch = |seed: u64| {
        let column = |order: usize, bits: u32, size: usize, value: fn(i64) -> i64| {
            let integers = walk(seed + u64::from(bits), rows, order, bits);
            little_endian(&Vec::from_iter(integers.into_iter().map(value)), size)
        };
        [
            column(1, 7, 8, |it| ((it + 90_000) as f64 / 100.0).to_bits() as i64),
            column(0, 9, 4, |it| it + 5000),
            column(1, 3, 8, |it| 1_700_000_000_000_000_000 + it * 1_000_000_000),
            column(0, 20, 4, |it| (it as f32 / 3e5).to_bits().into()),
            column(0, 5, 8, |it| ((it + 99) as f64).ln().to_bits() as i64),
        ]
    };
    (0..count).flat_map(|index| batch(100 * index)).collect()
}

#[test]
fn short_batches_of_columns_get_a_block_each() {
    for (rows, count) in [(4096, 8), (2000, 6)] {
        let parts = batches(rows, count);
        assert_at_most(&parts.concat(), percent_apart(&parts) + 1.0);
        assert_start_hardly_matters(&parts.concat(), rows);
    }
}

#[test]
fn a_short_run_of_packed_bits_is_not_joined_to_the_column_beside_it() {
    let pages = |seed: u64| {
        let prices = walk(seed, 5000, 1, 22).into_iter();
        let doubles = prices.flat_map(|it| ((it + 2_000_000_000) as f64 / 1e6).to_le_bytes());
        // Rising indices of 13 bits, eight to each 13 bytes.
        let pack = |first: u128| (0..8).map(|at| (first + at) << (13 * at)).sum::<u128>();
        let packed = (0..625).flat_map(|group| pack(8 * group).to_le_bytes().into_iter().take(13));
        [doubles.collect(), packed.collect(), prose(30 + seed as usize)]
    };
    let parts: Vec<Vec<u8>> = (1..7).flat_map(pages).collect();
    assert_at_most(&parts.concat(), percent_apart(&parts) + 2.0);
}

#[test]
fn scaled_integers_get_their_dictionary_and_their_rows() {
    // Steps of 23.7 hide the rows, which are alike but for 2 bits of noise.
    let row = walk(1, 480, 1, 6);
    let levels = walk(2, 480 * 500, 0, 2).into_iter().zip(row.iter().cycle()).map(|(a, b)| a + b);
    let scaled: Vec<i64> = levels.map(|level| (level as f64 * 23.7).round() as i64).collect();
    let data = little_endian(&scaled, 2);
    assert_at_most(&data, 100.0 * 2.6 / 16.0 + 1.5);
    assert_start_hardly_matters(&data, "scaled");
}

#[test]
fn channels_that_show_at_no_lag_are_found() {
    // Of six channels of noise, the third repeats the first, and the sixth the fourth.
    let noise = noise(4 * 120_000);
    let channels: Vec<&[u8]> = noise.chunks(120_000).collect();
    let data = interleaved(&[0, 1, 0, 2, 3, 2].map(|index| channels[index]), 4);
    assert_at_most(&data, 100.0 * 4.0 / 6.0 + 1.0);
}

#[test]
fn samples_that_come_in_pairs_are_coded_in_pairs() {
    // Three leads, each of whose steps of 6 bits is followed by one of 1 bit.
    let lead = |seed: u64| {
        let mut random = Random(seed);
        let steps =
            (0..60_000).map(move |at| if at % 2 == 0 { random.step(6) } else { random.bits(1) });
        let samples = steps.scan(9000 * seed as i64, |sum, step| {
            *sum += step;
            Some(*sum)
        });
        little_endian(&Vec::from_iter(samples), 2)
    };
    let data = interleaved(&[&lead(1), &lead(2), &lead(3)], 2);
    assert_at_most(&data, 100.0 * 3.5 / 16.0 + 1.5);
}

#[test]
fn runs_of_floats_that_recur_are_listed_as_words() {
    // Each of 300 lines of 64 floats comes about five times.
    let mut random = Random(1);
    let line = |_| Vec::from_iter((0..64).flat_map(|_| (random.bell() as f32).to_le_bytes()));
    let lines: Vec<Vec<u8>> = (0..300).map(line).collect();
    let data: Vec<u8> =
        (0..1500).flat_map(|_| lines[random.bits(30) as usize % 300].clone()).collect();
    // A fifth are entries, and each word takes a latent of under 14 bits. By floats it is over 55%.
    assert_at_most(&data, 100.0 * (0.2 * 0.8 + 14.0 / 64.0));
}

#[test]
fn one_steady_byte_in_a_record_of_noise_is_found() {
    let mut data = noise(18 * 50_000);
    data.iter_mut().step_by(18).for_each(|byte| *byte = 0x2C + *byte % 2);
    assert_at_most(&data, 100.0 * 17.125 / 18.0 + 0.5);
}

#[test]
fn long_records_that_lose_to_plain_bytes_come_back() {
    // Few records with linked planes, and too short for their tables to pay.
    for (stride, length) in [(159, 16 << 10), (96, 6 << 10), (255, 30 << 10)] {
        let first = noise(stride);
        let jitter = walk(1, length, 0, 3);
        let byte = |at: usize| (first[at % stride] % 8).wrapping_add(jitter[at] as u8);
        assert!(percent(&Vec::from_iter((0..length).map(byte)), &third()) < 60.0);
    }
}

#[test]
fn borders_that_grow_stronger_to_the_right_take_no_more_stack() {
    let piece = |index: usize| {
        let integers = walk(index as u64, 1500, 1, 2 + index as u32 / 12);
        [vec![0; 1 + index % 3], little_endian(&integers, 4)].concat()
    };
    let data: Vec<u8> = (0..170).flat_map(piece).collect();
    let work = move || percent(&data, &third().level(Level::Best));
    // A build with debug assertions may take all 64 KiB, and the thread itself needs some.
    let thread = std::thread::Builder::new().stack_size(72 << 10).spawn(work).unwrap();
    assert!(thread.join().unwrap() < 60.0);
}

#[test]
fn the_best_level_finds_long_rows_of_noise_beside_copies_too() {
    const ROW: usize = 20_011;
    let mut data = noise(40 * ROW);
    for at in ROW..data.len() {
        data[at] = data[at - ROW].wrapping_add(data[at] % 4);
    }
    let size = percent(&data, &hufz::Options::new().level(Level::Best));
    assert!(size < 40.0, "{size}");
}
