//! `spec/vectors`, through every way of decoding.

use crate::support::{files_in, in_repository};
use hufz::__private::format::block::Kind;
use hufz::__private::huffman::kernel::Cpu;
use hufz::__private::stream::one_shot::decompress_on;
use std::collections::{BTreeSet, HashSet};
use std::fs;

#[allow(dead_code)]
#[path = "../../spec/reference.rs"]
mod reference;

/// Each vector's name, stream and output.
fn vectors(folder: &str) -> Vec<(String, Vec<u8>, Vec<u8>)> {
    let mut paths = files_in(&in_repository("spec/vectors").join(folder));
    paths.retain(|path| path.extension().unwrap() == "hz");
    let load = |path: &std::path::PathBuf| {
        let output = fs::read(path.with_extension("out")).unwrap_or_default();
        (path.file_name().unwrap().to_str().unwrap().into(), fs::read(path).unwrap(), output)
    };
    paths.iter().map(load).collect()
}

fn check(name: &str, stream: &[u8], expected: &[u8], rule: Option<u8>) {
    let (output, error) = crate::decode(stream);
    assert_eq!(error.as_ref().map(|error| error.rule().unwrap()), rule, "{name}: {error:?}");
    assert!(output == expected, "{name}");
    assert!(
        error.as_ref().is_none_or(|error| error.offset().unwrap() <= stream.len() as u64),
        "{name}"
    );

    for cpu in [Cpu::PORTABLE, Cpu::detect()] {
        let mut output = Vec::new();
        assert_eq!(decompress_on(cpu, stream, usize::MAX, &mut output).err(), error, "{name}");
        assert!(rule.is_some() || output == expected, "{name}");
    }
    let mut output = Vec::new();
    let outcome = hufz::Decompressor::new().threads(3).decompress_stream(stream, &mut output);
    assert!(outcome.is_ok() == rule.is_none() && output == expected, "{name}, in parallel");

    let mut output = Vec::new();
    let outcome = reference::decode(stream, &mut output);
    assert!(
        outcome.err().map(|rule| rule as u8) == rule && output == expected,
        "{name}, by the reference"
    );
}

#[test]
fn valid_streams_decode() {
    vectors("valid").iter().for_each(|(name, stream, output)| check(name, stream, output, None));
}

#[test]
fn what_was_released_decodes_for_ever() {
    let released = vectors("released");
    released.iter().for_each(|(name, stream, output)| check(name, stream, output, None));
    let blocks = released.iter().flat_map(|(_, stream, _)| crate::blocks(stream));
    assert_eq!(blocks.map(|(block, _)| block.kind).collect::<HashSet<_>>(), Kind::ALL.into());
}

#[test]
fn each_invalid_stream_breaks_the_rule_in_its_name() {
    let mut covered = BTreeSet::new();
    for (name, stream, output) in vectors("invalid") {
        let rule: u8 = name[..2].parse().unwrap();
        check(&name, &stream, &output, Some(rule));
        covered.insert(rule);
    }
    let document = fs::read_to_string(in_repository("spec/FORMAT.md")).unwrap();
    let section = document.split("\n## ").find(|section| section.starts_with("5.")).unwrap();
    let specified = section.lines().filter_map(|line| line.split('|').nth(1)?.trim().parse().ok());
    assert_eq!(covered, specified.collect());
}
