//! `--range`: a part of the data, counted from its start or from its end.

use crate::input::Input;
use hufz::Summary;
use std::io::{self, Seek, SeekFrom};
use std::ops::Range;

#[derive(Clone, Copy)]
enum Start {
    At(u64),
    BeforeEnd(u64),
}

#[derive(Clone, Copy)]
pub struct DataRange {
    start: Start,
    length: u64,
}

impl DataRange {
    pub const ALL: Self = Self { start: Start::At(0), length: u64::MAX };

    pub fn parse(text: &str) -> Result<Self, String> {
        let (start, length) =
            text.split_once(':').ok_or("expected START:LENGTH, such as 4096:100 or -100:")?;
        Ok(Self {
            start: match start.strip_prefix('-') {
                Some(distance) => Start::BeforeEnd(parse_size(distance)?),
                None => Start::At(parse_size(start)?),
            },
            length: if length.is_empty() { u64::MAX } else { parse_size(length)? },
        })
    }

    /// Its offsets in the data of `input`, which is left where it stands.
    pub fn locate(self, input: &mut Input) -> io::Result<Range<u64>> {
        let (start, data_end): (u64, u64) = match self.start {
            Start::At(start) => (start, u64::MAX),
            // What is appended after this look is not part of the range.
            Start::BeforeEnd(distance) => {
                data_length(input).map(|length| (length.saturating_sub(distance), length))?
            }
        };
        Ok(start..start.saturating_add(self.length).min(data_end))
    }
}

fn data_length(input: &mut Input) -> io::Result<u64> {
    if !input.is_seekable() {
        return Err(io::Error::other(
            "a range from the end needs a file that can seek; for a pipe, use hufz -d | tail -c N",
        ));
    }
    let start: u64 = input.stream_position()?;
    let summary = Summary::read(input.source())?;
    input.seek(SeekFrom::Start(start)).map(|_| summary.decompressed_len)
}

fn parse_size(text: &str) -> Result<u64, String> {
    let unit = ['K', 'M', 'G', 'T'].iter().position(|&unit| text.ends_with(unit));
    let (digits, factor): (&str, u64) = match unit {
        Some(index) => (&text[..text.len() - 1], 1024 << (10 * index)),
        None => (text, 1),
    };
    let size: Option<u64> = digits.parse::<u64>().ok().and_then(|count| count.checked_mul(factor));
    size.ok_or(format!("'{text}' is not a number of bytes"))
}
