//! Data for tests, the same on every run.

#![allow(dead_code)]

use hufz::{Algorithm, Edition, Level, Options, Stride};
use std::path::{Path, PathBuf};

pub const MIB: usize = 1 << 20;

pub fn random(seed: u64) -> impl FnMut() -> u32 {
    let mut state = seed;
    move || {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 32) as u32
    }
}

pub fn noise(length: usize) -> Vec<u8> {
    let mut next = random(1);
    (0..length).map(|_| (next() >> 8) as u8).collect()
}

/// Made-up words. Both the counts and the previous byte matter, but too few repeat for copies to pay.
pub fn prose(length: usize) -> Vec<u8> {
    const AFTER_VOWEL: &[u8] = b"    ttnnsrhldcmfpgwbvkxz,.\nLT1ae";
    const AFTER_OTHER: &[u8] = b"eeeaaooiiuy h'EI";
    let (mut next, mut byte) = (random(2), b' ');
    let mut follower = || {
        let choices = if b"aeiouyEI '".contains(&byte) { AFTER_VOWEL } else { AFTER_OTHER };
        byte = choices[next() as usize % choices.len()];
        byte
    };
    (0..length).map(|_| follower()).collect()
}

/// Lines that differ in a few fields, which copies shrink to under a quarter.
pub fn log_lines(length: usize) -> Vec<u8> {
    let events = [
        "INFO  [pool] connection accepted from the upstream proxy, worker",
        "INFO  [cache] evicted the least recently used page of segment",
        "WARN  [disk] a write took longer than its deadline on volume",
        "DEBUG [http] GET /api/v2/orders?status=open&page=",
    ];
    let (mut next, mut millis) = (random(5), 0);
    let line = || {
        millis += next() % 700;
        let (event, number) = (events[next() as usize % events.len()], next() % 300);
        format!("2031-04-09 {:06}.{:03} {event} {number}\n", millis / 1000, millis % 1000)
    };
    std::iter::repeat_with(line).flat_map(String::into_bytes).take(length).collect()
}

/// Numbers of `stride` bytes, all noise but the last.
pub fn numbers(stride: usize, length: usize) -> Vec<u8> {
    let mut next = random(3);
    let byte = |index| {
        if index % stride == stride - 1 {
            60 + next().trailing_zeros() as u8
        } else {
            (next() >> 8) as u8
        }
    };
    (0..length).map(byte).collect()
}

/// A column of `count` values for each map: decimals, multiples, and values that recur.
pub fn columns(count: usize) -> [Vec<u8>; 3] {
    let mut next = random(4);
    let mut column = |value: fn(u32) -> u64| -> Vec<u8> {
        (0..count).flat_map(|_| value(next()).to_le_bytes()).collect()
    };
    [
        column(|noise| (f64::from(noise % 60_000) / 100.0).to_bits()),
        column(|noise| 1_700_000_000_000_000_000 + u64::from(noise % 60_000) * 1_000_000_000),
        column(|noise| f64::from(noise % 64 + 200).ln().to_bits()),
    ]
}

/// Fibonacci counts, which give the deepest tree.
pub fn fibonacci(symbols: u8) -> Vec<u8> {
    let counts = std::iter::successors(Some((1, 1)), |&(low, high)| Some((high, low + high)));
    (0..symbols)
        .zip(counts)
        .flat_map(|(byte, (count, _))| std::iter::repeat_n(byte, count))
        .collect()
}

/// Something for every kind of block, over several chunks.
pub fn medley() -> Vec<u8> {
    let plain = [prose(700_001), vec![0; 300_000], numbers(4, 900_000), noise(250_000)];
    [plain.concat(), numbers(2, 400_003), log_lines(100_000)].concat()
}

pub fn awkward_inputs() -> Vec<Vec<u8>> {
    let equal_counts = (0..=255).cycle().take(256 * 300).collect();
    vec![
        vec![],
        vec![7],
        vec![b'a'; 70_000],
        equal_counts,
        fibonacci(27),
        prose(MIB),
        noise(MIB + 1),
    ]
}

pub fn every_option() -> Vec<Options> {
    let algorithms = [
        Algorithm::Auto,
        Algorithm::Static,
        Algorithm::Adaptive,
        Algorithm::Fgk,
        Algorithm::Context,
    ];
    let mut options = algorithms.map(|algorithm| Options::new().algorithm(algorithm)).to_vec();
    options.extend([Level::Fast, Level::Best].map(|level| Options::new().level(level)));
    options.push(Options::new().edition(Edition::Second));
    options.extend(
        [Stride::One, Stride::Two, Stride::Eight].map(|stride| Options::new().stride(stride)),
    );
    options.extend(
        [Algorithm::Static, Algorithm::Context]
            .map(|it| Options::new().algorithm(it).stride(Stride::Four)),
    );
    options
}

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// For the ignored tests: real files, from the folder that `HUFZ_DATA` names.
pub fn real_data(path: &str) -> PathBuf {
    Path::new(
        &std::env::var_os("HUFZ_DATA").expect("HUFZ_DATA names the folder with corpus/ and bare/"),
    )
    .join(path)
}

/// The files of a folder, by name. There is at least one.
pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> =
        std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    assert!(!paths.is_empty(), "{folder:?} is empty");
    paths
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The bytes of a stream that is written as 0 and 1, with spaces for reading.
pub fn pack_bits(stream: &str) -> Vec<u8> {
    let bits: Vec<u8> =
        stream.bytes().filter(|bit| !bit.is_ascii_whitespace()).map(|bit| bit - b'0').collect();
    bits.chunks(8)
        .map(|group| group.iter().zip((0..8).rev()).map(|(bit, shift)| bit << shift).sum())
        .collect()
}

pub fn snapshot(name: &str, text: &str) {
    let mut settings = insta::Settings::new();
    settings.set_snapshot_path(in_repository("snapshots"));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.bind(|| insta::assert_snapshot!(name, text));
}
