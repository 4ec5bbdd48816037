//! Bytes that look like a block, and the place in its frame that their CRC implies.

use super::history::Fingerprint;
use super::window::Window;
use crate::format::block::{self, Block, Chain, Kind};
use crate::format::fields::Fields;
use crate::format::frame::Method;
use std::io::Read;

const CRC_POLYNOMIAL: u32 = 0xEDB8_8320;
/// What `block_check` covers from the position on: that, the previous check, and 7 of the header.
const TAIL_BYTES: u32 = 8 + 4 + 7;

/// For each bit of `block_check`, the change in the low half of the position that flips just it.
const POSITION_FLIPS: [u32; 32] = {
    let mut flips = [0; 32];
    let mut bit = 0;
    while bit < 32 {
        // Runs the CRC's shift register backwards.
        let (mut state, mut steps): (u32, u32) = (1 << bit, 8 * TAIL_BYTES);
        while steps > 0 {
            state = if state >> 31 == 1 { (state ^ CRC_POLYNOMIAL) << 1 | 1 } else { state << 1 };
            steps -= 1;
        }
        flips[bit] = state;
        bit += 1;
    }
    flips
};

/// A header within the limits, with all of its body. Its `place` means nothing.
#[derive(Clone, Copy)]
pub struct UnplacedBlock {
    pub block: Block,
    body_crc: u32,
}

impl UnplacedBlock {
    pub fn at(window: &mut Window<impl Read>, offset: u64) -> Option<Self> {
        let header = window.get(offset, block::HEADER_BYTES);
        let kind = Kind::ALL.into_iter().find(|&kind| header.first() == Some(&(kind as u8)))?;
        let method = Method::ALL.into_iter().find(|&method| kind.belongs_in(method))?;
        let block = Chain::new(method).read(Fields::of_record(header, offset, None)).ok()?;
        Some(Self { block, body_crc: window.crc(block.body_offset(), block.stored_length)? })
    }

    /// The offset after the body.
    pub fn end(&self) -> u64 {
        self.block.body_offset() + self.block.stored_length as u64
    }

    pub fn fingerprint(&self) -> Fingerprint {
        Fingerprint::Block { check: self.block.check, body_crc: self.body_crc }
    }

    /// The methods of the frames that can hold it.
    pub fn methods(self) -> impl Iterator<Item = Method> {
        Method::ALL.into_iter().filter(move |&method| self.block.kind.belongs_in(method))
    }

    /// The `block_check` that it would have at `place`.
    pub fn check_at(&self, place: Chain) -> u32 {
        Block { place, ..self.block }.expected_check(self.body_crc)
    }

    /// Whether it passes its check at `place`.
    pub fn fits(&self, place: Chain) -> bool {
        self.block.kind.belongs_in(place.method) && self.check_at(place) == self.block.check
    }

    /// The place after it, if it stands at `place`.
    pub fn after(&self, place: Chain) -> Chain {
        let position = place.position + self.block.decoded_length as u64;
        Chain { position, previous_check: self.block.check, ..place }
    }

    /// `guess`, with the one low half of the position at which it fits. There always is one, so
    /// this proves nothing until what follows confirms it.
    pub fn solve(&self, guess: Chain) -> Chain {
        let wrong_bits = self.check_at(guess) ^ self.block.check;
        let flips = (0..32).map(|bit| POSITION_FLIPS[bit] * (wrong_bits >> bit & 1));
        Chain { position: guess.position ^ u64::from(flips.fold(0, |all, one| all ^ one)), ..guess }
    }
}
