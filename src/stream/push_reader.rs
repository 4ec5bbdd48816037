//! Walks a stream from header to header, as its bytes are handed over in pieces.

use super::place::{Header, Place, take};
use crate::error::Error;
use crate::format::block::{self, Block};
use crate::format::fields::Observer;
use crate::format::frame;

/// A place in a stream, and as much as has come of what starts there.
#[derive(Default)]
pub(super) struct PushReader {
    pub place: Place,
    /// The block whose body starts at `place`. Its owner stores the body, and counts it in `filled`.
    pub block: Option<Block>,
    /// The bytes that have come of the header or the body.
    pub filled: usize,
    header: [u8; frame::END_BYTES],
}

impl PushReader {
    pub fn at(place: Place) -> Self {
        Self { place, ..Self::default() }
    }

    /// Where the next byte must come from.
    pub fn offset(&self) -> u64 {
        self.place.offset + self.filled as u64
    }

    /// The last place between two headers or blocks.
    pub fn border(&self) -> Place {
        self.block.map_or(self.place, |block| self.place.before_header(&block))
    }

    /// How many more bytes are sure to belong to the header or the body.
    pub fn missing_bytes(&self) -> usize {
        match (self.block, self.filled) {
            (Some(block), filled) => block.stored_length - filled,
            (None, 0) if self.place.is_after_frame() => 1,
            // An end record is longer.
            (None, 0) if self.place.frame.is_some() => block::HEADER_BYTES,
            (None, filled) => self.place.header_bytes(self.header[0]) - filled,
        }
    }

    /// Takes the next header, or a part of it, from `input`. Zeros before a frame are passed.
    pub fn take_header(
        &mut self,
        input: &mut &[u8],
        observer: Observer,
    ) -> Result<Option<Header>, Error> {
        if self.filled == 0 {
            self.place.take_zeros(input);
        }
        let part = take(input, self.missing_bytes());
        self.header[self.filled..][..part.len()].copy_from_slice(part);
        self.filled += part.len();
        if self.missing_bytes() > 0 {
            return Ok(None);
        }
        let length = std::mem::take(&mut self.filled);
        let header = self.place.read(&self.header[..length], observer)?;
        if let Header::Block(block) = header {
            self.block = Some(block);
        }
        Ok(Some(header))
    }

    /// Moves past the body if all of it has come, and then returns its block.
    pub fn pass_whole_body(&mut self) -> Option<Block> {
        let block = self.block.filter(|block| block.stored_length == self.filled)?;
        *self = Self::at(self.place.after_body(&block));
        Some(block)
    }

    /// Checks that the stream may end here.
    pub fn check_end(&self, observer: Observer) -> Result<(), Error> {
        match self.block {
            Some(_) => Err(Error::Truncated { offset: self.offset() }),
            None if self.filled == 0 && self.place.is_after_frame() => Ok(()),
            // A part of a header is refused as truncated, unless it shows another fault first.
            None => { self.place }.read(&self.header[..self.filled], observer).map(drop),
        }
    }
}
