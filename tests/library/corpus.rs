//! Real files: the long expected streams.

use crate::support::{hex, real_data};
use hufz::__private::bits::BitWriter;
use hufz::__private::huffman::adaptive::{AdaptiveTree, Variant};
use hufz::{Algorithm, Options};
use sha2::{Digest, Sha256};
use std::fs;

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
