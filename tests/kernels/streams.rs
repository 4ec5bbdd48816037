//! Whole streams: the same bytes, and the same errors.

use crate::agreed;
use crate::support::{
    columns, fibonacci, files_in, in_repository, log_lines, numbers, prose, random, real_data,
};
use hufz::__private::kernel::Cpu;
use hufz::__private::stream::one_shot::{compress_on, decompress_on};
use hufz::{Algorithm, Damage, Edition, Error, Level, Options};
use std::collections::BTreeSet;
use std::fmt::Debug;
use std::fs;

#[allow(dead_code)]
#[path = "../../fuzz/properties/forge.rs"]
mod forge;

fn options() -> [Options; 5] {
    let new = Options::new;
    [
        new(),
        new().level(Level::Fast),
        new().level(Level::Best),
        new().algorithm(Algorithm::Static),
        new().edition(Edition::Second),
    ]
}

fn decompress(cpu: Cpu, stream: &[u8]) -> Result<Vec<u8>, Error> {
    let mut output = Vec::new();
    decompress_on(cpu, stream, usize::MAX, &mut output).map(|_| output)
}

fn round_trip(case: impl Debug, data: &[u8], options: &Options) -> Vec<u8> {
    let stream = agreed((&case, options), |cpu| {
        let mut stream = Vec::new();
        compress_on(cpu, data, options, &mut stream);
        stream
    });
    assert!(agreed((&case, options), |cpu| decompress(cpu, &stream)).unwrap() == data);
    stream
}

#[test]
fn all_loops_write_the_same_streams_and_read_them() {
    let ramps: Vec<u8> = (0..20_000_u32).flat_map(|n| (n * n / 50).to_le_bytes()).collect();
    let inputs =
        [prose(1000), prose(100_001), prose(270_000), fibonacci(24), numbers(2, 200_003), ramps];
    for (case, data) in inputs
        .iter()
        .chain(&columns(3000))
        .chain(&[log_lines(3000), log_lines(150_000)])
        .enumerate()
    {
        for options in options() {
            round_trip(case, data, &options);
        }
    }
}

#[test]
fn all_loops_find_the_same_damage() {
    assert_same_damage(Edition::Second, Damage::EntryPoint);
    assert_same_damage(Edition::Third, Damage::Padding);
}

fn assert_same_damage(edition: Edition, expected: Damage) {
    let mut next = random(1);
    let stream = round_trip("prose", &prose(100_001), &Options::new().edition(edition));
    let mut rules = BTreeSet::new();
    for case in 0..60 {
        // The entry points and the tree come first, and the end of the payload nearly last.
        let places = [next() as usize % 200, next() as usize, stream.len() - 1 - case];
        let mut damaged = stream.clone();
        damaged[places[case % 3] % stream.len()] ^= 1 << (next() % 8);
        let mended = forge::tame(&damaged, true);
        rules.extend(agreed(case, |cpu| decompress(cpu, &mended)).err().map(|error| error.rule()));
    }
    assert!(rules.contains(&Some(expected as u8)) && rules.len() > 2, "{rules:?}");
}

#[test]
fn all_loops_agree_on_the_vectors_of_the_specification() {
    for folder in ["valid", "released", "invalid"] {
        let paths = files_in(&in_repository("spec/vectors").join(folder));
        for path in paths.iter().filter(|path| path.extension().unwrap() == "hz") {
            let stream = fs::read(path).unwrap();
            let outcome = agreed(path, |cpu| decompress(cpu, &stream));
            assert_eq!(outcome.is_err(), folder == "invalid", "{path:?}");
        }
    }
}

#[test]
#[ignore = "needs HUFZ_DATA"]
fn all_loops_agree_on_real_files() {
    for folder in ["corpus/mixed", "corpus/numeric", "corpus/columns"] {
        for path in files_in(&real_data(folder)) {
            let data = fs::read(&path).unwrap();
            round_trip(&path, &data[..data.len().min(300_000)], &Options::new());
        }
    }
}
