//! Streams that come with the specification, and so do not change with the encoder.

use crate::support::{files_in, in_repository};
use std::fs;

/// The name and the bytes of each stream in a folder of `spec/vectors`.
pub fn vectors(folder: &str) -> impl Iterator<Item = (String, Vec<u8>)> {
    let paths = files_in(&in_repository("spec/vectors").join(folder)).into_iter();
    let streams = paths.filter(|path| path.extension().unwrap() == "hz");
    streams
        .map(|path| (path.file_name().unwrap().to_str().unwrap().into(), fs::read(path).unwrap()))
}

/// The examples of FORMAT.md, from `section` on.
pub fn examples_from(section: &str) -> Vec<Vec<u8>> {
    let document = fs::read_to_string(in_repository("spec/FORMAT.md")).unwrap();
    let stream = |example: &str| {
        let lines = example.lines().skip(1).take_while(|line| *line != "```");
        let digits = lines.flat_map(|line| line.split("  ").next().unwrap().split(' '));
        digits.map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
    };
    let (_, rest) = document.split_once(&format!("### {section} ")).unwrap();
    rest.split("```hz\n").skip(1).map(stream).collect()
}
