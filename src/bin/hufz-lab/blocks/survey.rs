//! The blocks of all frames of a file. Nothing is shown until the whole file has passed its checks,
//! so a long list of them waits in a temporary file.

use super::coding::{Clues, Coding};
use crate::files;
use crate::walk::walk;
use hufz::__private::format::block::{Block, HEADER_BYTES};
use hufz::__private::format::fields::Field;
use std::cell::RefCell;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};
use tempfile::SpooledTempFile;

/// Enough for some 20,000 blocks, so most files need no temporary folder.
const MAX_HELD_BYTES: usize = 1 << 20;

pub struct Survey {
    pub original_bytes: u64,
    /// The whole file.
    pub size_bytes: u64,
    pub block_count: u64,
    /// For each coding that occurs, in the order in which they came.
    pub totals: Vec<CodingTotal>,
    /// A line of JSON for each block: a `Listed`.
    list: BufWriter<SpooledTempFile>,
}

/// A block's `start`, `original_bytes` and `size_bytes`, its index in `totals`, and its description.
type Listed = (u64, u64, u64, usize, String);

#[derive(Clone, Copy, Default)]
pub struct CodingTotal {
    pub coding: Coding,
    pub original_bytes: u64,
    pub size_bytes: u64,
}

pub struct BlockSummary {
    /// In the data of the whole file, not of the frame.
    pub start: u64,
    pub original_bytes: u64,
    /// With its header.
    pub size_bytes: u64,
    pub coding: Coding,
    pub description: String,
}

impl Survey {
    pub fn of(input: impl Read) -> io::Result<Self> {
        let list = BufWriter::new(SpooledTempFile::new(MAX_HELD_BYTES));
        let mut survey =
            Self { original_bytes: 0, size_bytes: 0, block_count: 0, totals: Vec::new(), list };
        let clues = RefCell::<Clues>::default();
        let mut listed: io::Result<()> = Ok(());
        // What is left of the limit tells the length of a pipe too.
        let mut input = input.take(u64::MAX);
        walk(&mut input, &|field: Field| clues.borrow_mut().note(&field), |block: &Block| {
            let (coding, description) = clues.take().describe(block.kind);
            if listed.is_ok() {
                listed = survey.add(block, coding, description);
            }
        })?;
        listed.and_then(|()| survey.list.flush()).map_err(files::in_temporary_folder)?;
        Ok(Self { size_bytes: u64::MAX - input.limit(), ..survey })
    }

    fn add(&mut self, block: &Block, coding: Coding, description: String) -> io::Result<()> {
        let original_bytes = block.decoded_length as u64;
        let size_bytes = (HEADER_BYTES + block.stored_length) as u64;
        let index = self.totals.iter().take_while(|total| total.coding != coding).count();
        if index == self.totals.len() {
            self.totals.push(CodingTotal { coding, ..CodingTotal::default() });
        }
        self.totals[index].original_bytes += original_bytes;
        self.totals[index].size_bytes += size_bytes;
        let line: Listed = (self.original_bytes, original_bytes, size_bytes, index, description);
        self.original_bytes += original_bytes;
        self.block_count += 1;
        serde_json::to_writer(&mut self.list, &line)?;
        writeln!(self.list)
    }

    /// Goes through them from the first, as often as it is called.
    pub fn blocks(&mut self) -> io::Result<impl Iterator<Item = io::Result<BlockSummary>>> {
        let (list, totals) = (self.list.get_mut(), &self.totals);
        list.rewind()?;
        Ok(BufReader::new(list).lines().map(|line| {
            let (start, original_bytes, size_bytes, index, description): Listed =
                serde_json::from_str(&line?)?;
            let coding = totals[index].coding;
            Ok(BlockSummary { start, original_bytes, size_bytes, coding, description })
        }))
    }
}
