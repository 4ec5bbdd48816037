//! The Shannon-Fano code in a `.hz` file, so that it pays for the container as Huffman's does.

use crate::layouts::bare;
use crate::layouts::tally::Tally;
use hufz::__private::format::block::{self, Chain, Kind};
use hufz::__private::format::fields::Fields;
use hufz::__private::format::frame::{self, Method};
use hufz::__private::format::shares;
use hufz::__private::huffman::shannon_fano;
use hufz::StreamError;
use hufz::{Algorithm, Options};
use std::io;

/// The blocks that `hufz -a static` makes of some data: the length and the shares of each.
pub struct Outline(Vec<(usize, usize)>);

impl Outline {
    pub fn of(data: &[u8]) -> io::Result<Self> {
        let packed: Vec<u8> = hufz::compress(data, &Options::new().algorithm(Algorithm::Static));
        let (mut chain, mut blocks) = (Chain::new(Method::Static), Vec::new());
        let mut offset: usize = frame::HEADER_BYTES;
        while packed[offset] != frame::END_KIND {
            let block = chain.read(Fields::of_record(&packed[offset..], offset as u64, None))?;
            // A static body starts with its `entry_count`.
            let body = block.body_offset() as usize;
            blocks.push((block.decoded_length, usize::from(packed[body]) + 1));
            offset = body + block.stored_length;
        }
        Ok(Self(blocks))
    }

    /// A frame with the same blocks and entry points, in which only the trees and codes differ.
    pub fn pack(&self, data: &[u8]) -> io::Result<Vec<u8>> {
        let mut packed: Vec<u8> = Method::Static.header().into();
        let mut rest: &[u8] = data;
        for &(length, share_count) in &self.0 {
            let body: Vec<u8> = body(&rest[..length], share_count)?;
            block::append(&mut packed, length, |output: &mut Vec<u8>| {
                output.extend(body);
                Kind::Static
            });
            rest = &rest[length..];
        }
        Chain::new(Method::Static).seal(&mut packed[frame::HEADER_BYTES..]);
        frame::write_end(data.len() as u64, crc32fast::hash(data), &mut packed);
        Ok(packed)
    }
}

/// The library's writer takes only shallow trees, and this one may have any depth.
fn body(data: &[u8], share_count: usize) -> io::Result<Vec<u8>> {
    let tree = shannon_fano::tree(&Tally::of(data).counts);
    let mut lengths: [u32; 256] = [0; 256];
    tree.paths().iter().for_each(|(byte, path)| lengths[usize::from(*byte)] = path.len() as u32);
    let mut body: Vec<u8> = vec![(share_count - 1) as u8];
    let mut entry_point: u32 = 0;
    for share in shares::ranges(data.len(), share_count).take(share_count - 1) {
        entry_point += data[share].iter().map(|&byte| lengths[usize::from(byte)]).sum::<u32>();
        body.extend(entry_point.to_le_bytes());
    }
    bare::write(&tree, data.len() as u32, data, &mut body)
        .map_err(|(StreamError::Input(error) | StreamError::Output(error))| error)?;
    Ok(body)
}
