//! Numeric data: the loops of the records transform, the maps, and what the encoder finds by itself.

mod corpus;
mod finding;
mod float_state;
mod hard_cases;
mod loops;
mod maps;
mod options;
mod signals;
#[path = "../support/mod.rs"]
mod support;
mod whole_files;

use hufz::{Edition, Options};

/// The last edition without copies, which could hide what the search for numbers misses.
fn third() -> Options {
    Options::new().edition(Edition::Third)
}

/// The size in percent, once the data has come back.
fn percent(data: &[u8], options: &Options) -> f64 {
    let stream = hufz::compress(data, options);
    assert!(hufz::decompress(&stream, data.len()).unwrap() == data);
    100.0 * stream.len() as f64 / data.len() as f64
}

/// Dropping bytes from the start moves the size by under a twentieth, and 0.2 point.
#[track_caller]
fn assert_start_hardly_matters(data: &[u8], name: impl std::fmt::Debug) {
    assert_start_matters_at_most(data, 20.0, 0.2, name);
}

#[track_caller]
fn assert_start_matters_at_most(
    data: &[u8],
    divisor: f64,
    points: f64,
    name: impl std::fmt::Debug,
) {
    let whole = percent(data, &third());
    for dropped in [1, 2, 3, 5, 12, 77, 250, 333, 512, 701, 960, 1000] {
        let found = percent(&data[dropped..], &third());
        assert!(
            (found - whole).abs() < whole / divisor + points,
            "{name:?}, {dropped}: {found} for {whole}"
        );
    }
}

/// Reverses the bytes of each number of `width` bytes after `header` bytes.
fn swapped(data: &[u8], header: usize, width: usize) -> Vec<u8> {
    let mut data = data.to_vec();
    data[header..].chunks_exact_mut(width).for_each(<[u8]>::reverse);
    data
}

/// Takes a number of `width` bytes from each channel in turn.
fn interleaved(channels: &[&[u8]], width: usize) -> Vec<u8> {
    let count = channels.iter().map(|channel| channel.len() / width).min().unwrap();
    let record =
        |index| channels.iter().flat_map(move |channel| &channel[index * width..][..width]);
    (0..count).flat_map(record).copied().collect()
}
