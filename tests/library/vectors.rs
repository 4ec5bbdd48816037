//! `spec/vectors`, through every way of decoding.

use crate::support::{files_in, hex, in_repository};
use hufz::__private::format::block::Kind;
use hufz::__private::kernel::Cpu;
use hufz::__private::stream::one_shot::decompress_on;
use sha2::{Digest, Sha256};
use std::collections::{BTreeSet, HashSet};
use std::fs;
use std::process::Command;

#[allow(dead_code)]
#[path = "../../spec/reference.rs"]
mod reference;

/// A row of the manifest.
struct Vector {
    path: String,
    edition: u8,
    rule: Option<u8>,
    stream_sha256: String,
    output_length: u64,
    output_sha256: String,
}

impl Vector {
    fn stream(&self) -> Vec<u8> {
        let path = in_repository("spec/vectors").join(&self.path);
        let stream = if self.path.ends_with(".gz") {
            Command::new("gzip").arg("-dc").arg(path).output().expect("gzip is needed").stdout
        } else {
            fs::read(path).expect(&self.path)
        };
        assert_eq!(sha256(&stream), self.stream_sha256, "{}", self.path);
        stream
    }
}

fn sha256(bytes: &[u8]) -> String {
    hex(&Sha256::digest(bytes))
}

fn vectors(folder: &str) -> Vec<Vector> {
    let manifest = fs::read_to_string(in_repository("spec/vectors/manifest.tsv")).unwrap();
    let parse = |line: &str| {
        let cells: Vec<&str> = line.split('\t').collect();
        Vector {
            path: cells[0].into(),
            edition: cells[1].parse().unwrap(),
            rule: Some(cells[2].parse().unwrap()).filter(|&rule| rule != 0),
            stream_sha256: cells[3].into(),
            output_length: cells[4].parse().unwrap(),
            output_sha256: cells[5].into(),
        }
    };
    let listed: Vec<Vector> =
        manifest.lines().filter(|line| line.starts_with(folder)).map(parse).collect();
    let mut present = files_in(&in_repository("spec/vectors").join(folder));
    present.retain(|path| path.extension().unwrap() != "out");
    assert_eq!(listed.len(), present.len(), "{folder}: run spec/vectors/generate.py");
    listed
}

/// The valid streams that were made from the specification, but for the frame beyond 4 GiB.
pub fn specified_streams() -> impl Iterator<Item = Vec<u8>> {
    let all = ["valid", "large"].into_iter().flat_map(vectors);
    all.filter(|it| it.rule.is_none() && it.output_length < 1 << 32).map(|it| it.stream())
}

/// Returns the output.
fn check_hufz(vector: &Vector, stream: &[u8]) -> Vec<u8> {
    let (name, rule) = (&vector.path, vector.rule);
    let (expected, error) = crate::decode(stream);
    assert_eq!(error.as_ref().map(|error| error.rule().unwrap()), rule, "{name}: {error:?}");
    assert_eq!(sha256(&expected), vector.output_sha256, "{name}");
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
    expected
}

fn check(vector: &Vector) {
    let (name, stream) = (&vector.path, vector.stream());
    let expected = check_hufz(vector, &stream);
    let mut output = Vec::new();
    let verdict = reference::decode(&stream, &mut output);
    assert_eq!(verdict.err().map(|rule| rule as u8), vector.rule, "{name}, by the reference");
    assert!(output == expected, "{name}, by the reference");

    for edition in [1, 2, 3] {
        let expected =
            if vector.edition <= edition { verdict } else { Err(reference::Rule::UnknownKind) };
        assert_eq!(reference::decode_stream(&stream, edition, &mut |_| ()), expected, "{name}");
    }
}

#[test]
fn valid_streams_decode() {
    vectors("valid").iter().for_each(check);
}

#[test]
fn what_was_released_decodes_for_ever() {
    let released = vectors("released");
    released.iter().for_each(check);
    let streams: Vec<Vec<u8>> = released.iter().map(Vector::stream).collect();
    let blocks = streams.iter().flat_map(|stream| crate::blocks(stream));
    assert_eq!(blocks.map(|(block, _)| block.kind).collect::<HashSet<_>>(), Kind::ALL.into());
}

/// The frame beyond 4 GiB, and the reference on all of these, are left to `.ci/conformance`.
#[test]
fn streams_at_the_limits_get_the_right_verdict() {
    for vector in vectors("large").iter().filter(|vector| vector.output_length < 1 << 32) {
        check_hufz(vector, &vector.stream());
    }
}

#[test]
fn each_invalid_stream_breaks_the_rule_in_its_name() {
    let invalid = vectors("invalid");
    invalid.iter().for_each(check);
    let covered: BTreeSet<u8> = invalid.iter().map(|vector| vector.rule.unwrap()).collect();
    let document = fs::read_to_string(in_repository("spec/FORMAT.md")).unwrap();
    let section = document.split("\n## ").find(|section| section.starts_with("5.")).unwrap();
    let specified = section.lines().filter_map(|line| line.split('|').nth(1)?.trim().parse().ok());
    assert_eq!(covered, specified.collect());
}
