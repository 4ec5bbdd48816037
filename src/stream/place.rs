//! The order of a stream's headers, with no I/O. Every way of reading a stream starts here.

use crate::error::Error;
use crate::format::block::{self, Block, Chain};
use crate::format::fields::{Fields, Observer};
use crate::format::frame::{self, End, Method};

/// One step through a stream. An end record counts as a header with no body.
#[derive(Clone, Copy, Debug)]
pub enum Header {
    /// A frame header.
    Start(Method),
    /// A block header. The caller must read or skip the body next.
    Block(Block),
    /// An end record.
    End(End),
}

/// Where a reader stands.
#[derive(Clone, Copy, Default)]
pub struct Place {
    /// The bytes of the stream that lie behind.
    pub offset: u64,
    /// The decoded bytes of all blocks whose headers lie behind.
    pub position: u64,
    /// `None` outside a frame.
    pub frame: Option<Chain>,
}

impl Place {
    /// Whether zeros may follow here, or the stream may end.
    pub fn is_after_frame(&self) -> bool {
        self.frame.is_none() && self.offset > 0
    }

    /// Whether what follows can be decoded without what came before.
    pub fn is_entry(&self) -> bool {
        self.frame.is_none_or(|chain| chain.method != Method::Adaptive)
    }

    /// Whether the data from `position` on can do without the block whose header lies just behind.
    pub fn may_skip_to(&self, position: u64) -> bool {
        self.position <= position && self.is_entry()
    }

    /// The length of the header that starts here with `first_byte`.
    pub fn header_bytes(&self, first_byte: u8) -> usize {
        match (self.frame, first_byte) {
            (None, _) => frame::HEADER_BYTES,
            (_, frame::END_KIND) => frame::END_BYTES,
            _ => block::HEADER_BYTES,
        }
    }

    /// Moves past a header, but not past a block's body. `bytes` has as much of the header as the
    /// stream holds.
    #[inline]
    pub fn read(&mut self, bytes: &[u8], observer: Observer) -> Result<Header, Error> {
        let fields = Fields::of_record(bytes, self.offset, observer);
        self.offset += bytes.len() as u64;
        Ok(match &mut self.frame {
            None => {
                let method = frame::read_header(fields)?;
                self.frame = Some(Chain::new(method));
                Header::Start(method)
            }
            Some(chain) if bytes.first() == Some(&frame::END_KIND) => {
                let end = End::read(fields, chain.position)?;
                self.frame = None;
                Header::End(end)
            }
            Some(chain) => {
                let block = chain.read(fields)?;
                self.position += block.decoded_length as u64;
                Header::Block(block)
            }
        })
    }

    /// The place after the body of `block`, whose header ends here.
    pub fn after_body(self, block: &Block) -> Self {
        Self { offset: self.offset + block.stored_length as u64, ..self }
    }

    /// The place before the header of `block`, which ends here.
    pub fn before_header(self, block: &Block) -> Self {
        let position = self.position - block.decoded_length as u64;
        Self { offset: block.offset, position, frame: Some(block.place) }
    }

    /// Moves past the zeros at the start of `rest`, if they follow a frame.
    #[inline]
    pub fn take_zeros(&mut self, rest: &mut &[u8]) {
        if self.is_after_frame() {
            let zeros = rest.iter().take_while(|&&byte| byte == 0).count();
            self.offset += take(rest, zeros).len() as u64;
        }
    }
}

/// Splits up to `length` bytes off the start of `rest`.
pub(super) fn take<'a>(rest: &mut &'a [u8], length: usize) -> &'a [u8] {
    let taken;
    (taken, *rest) = rest.split_at(length.min(rest.len()));
    taken
}

/// Walks a stream that lies in memory.
#[derive(Clone, Copy, Default)]
pub(super) struct SliceReader<'a> {
    pub rest: &'a [u8],
    pub place: Place,
}

impl<'a> SliceReader<'a> {
    pub fn new(stream: &'a [u8]) -> Self {
        Self { rest: stream, place: Place::default() }
    }

    /// The next header and its body, or `None` at the sound end of the stream.
    #[inline]
    pub fn next(&mut self) -> Result<Option<(Header, &'a [u8])>, Error> {
        self.place.take_zeros(&mut self.rest);
        if self.rest.is_empty() && self.place.is_after_frame() {
            return Ok(None);
        }
        let length = self.rest.first().map_or(0, |&byte| self.place.header_bytes(byte));
        let header = self.place.read(take(&mut self.rest, length), None)?;
        let body_bytes = if let Header::Block(block) = header { block.stored_length } else { 0 };
        let body = take(&mut self.rest, body_bytes);
        self.place.offset += body.len() as u64;
        if body.len() < body_bytes {
            return Err(Error::Truncated { offset: self.place.offset });
        }
        Ok(Some((header, body)))
    }
}
