//! Real files: the long expected streams, and the floors for size.

use crate::support::{files_in, hex, real_data};
use hufz::__private::bits::BitWriter;
use hufz::__private::huffman::adaptive::{AdaptiveTree, Variant};
use hufz::{Algorithm, Level, Options};
use sha2::{Digest, Sha256};
use std::fs;

/// For the files of `corpus/mixed`, by name: the most that the default may leave, in percent, and what
/// `pigz -H` leaves.
const MIXED: [(f64, f64); 16] = [
    (62.8, 94.1),
    (65.3, 63.3),
    (84.0, 81.2),
    (83.5, 96.6),
    (28.5, 28.1),
    (44.5, 78.1),
    (65.2, 63.9),
    (65.1, 63.8),
    (62.8, 61.6),
    (99.3, 98.2),
    (57.8, 57.0),
    (53.4, 52.7),
    (53.2, 52.1),
    (67.0, 78.5),
    (83.9, 92.7),
    (72.7, 70.6),
];

#[test]
#[ignore = "needs HUFZ_DATA"]
fn long_adaptive_streams_have_their_expected_bits() {
    let cases = [
        (
            "sum",
            Algorithm::Adaptive,
            200_408,
            "a0a2791e70779f48f19ed99e9f7bb1ac9e2d10c17facd1b59b174e7da2ee9786",
        ),
        (
            "alice29.txt",
            Algorithm::Adaptive,
            701_243,
            "44465f830e1acea03f891b31258aceeb17c28e080dcdd3dfb3422d1db77d8fab",
        ),
        (
            "xargs.1",
            Algorithm::Fgk,
            21_576,
            "4340a866c07e92fb32762b5c752167050c7ce08b5261b6c7a6b3cb39cc9c16b8",
        ),
    ];
    for (name, algorithm, bit_count, digest) in cases {
        let data = fs::read(real_data("corpus/canterbury").join(name)).unwrap();
        let stream = hufz::compress(&data, &Options::new().algorithm(algorithm));
        assert_eq!(hex(&Sha256::digest(crate::blocks(&stream)[0].1)), digest);
        let mut packed = Vec::new();
        let mut writer = BitWriter::new(&mut packed);
        AdaptiveTree::new(if algorithm == Algorithm::Fgk {
            Variant::Fgk
        } else {
            Variant::Adaptive
        })
        .encode(&data, &mut writer);
        assert_eq!(writer.bit_len(), bit_count);
    }
}

/// Each file's percent by default and at best, once their means have been checked.
fn sizes(folder: &str, max_means: [f64; 2]) -> Vec<[f64; 2]> {
    let measure = |path: &std::path::PathBuf| {
        let data = fs::read(path).unwrap();
        let percent = |level| {
            100.0 * hufz::compress(&data, &Options::new().level(level)).len() as f64
                / data.len() as f64
        };
        let sizes = [Level::Default, Level::Best].map(percent);
        assert!(sizes[1] <= sizes[0], "{path:?}: {sizes:?}");
        sizes
    };
    let sizes: Vec<[f64; 2]> = files_in(&real_data(folder)).iter().map(measure).collect();
    for (level, max_mean) in max_means.into_iter().enumerate() {
        let mean = sizes.iter().map(|pair| pair[level]).sum::<f64>() / sizes.len() as f64;
        assert!(mean <= max_mean, "{folder}: {mean} > {max_mean}");
    }
    sizes
}

#[test]
#[ignore = "needs HUFZ_DATA"]
fn sizes_keep_to_their_floors() {
    sizes("corpus/canterbury", [52.7, 41.2]);
    let mixed = sizes("corpus/mixed", [65.1, 53.9]);
    assert_eq!(mixed.len(), MIXED.len());
    for ([default, best], (most, pigz)) in mixed.iter().zip(MIXED) {
        assert!(*default <= most && *best <= pigz + 0.2, "{default}, {best} for {most}, {pigz}");
    }
}
