//! Section 3: block headers, and the chain of checks that ties each block to its place.

use super::fields::{Fields, little_endian, u24_bytes};
use super::frame::Method;
use crate::edition::Edition;
use crate::error::{Damage, Error};
use std::fmt;

/// The length of a block header.
pub const HEADER_BYTES: usize = 11;
/// The most bytes that a block decodes to.
pub const MAX_DECODED_BYTES: usize = 4 << 20;
/// The most bytes in a body.
pub const MAX_STORED_BYTES: usize = 8 << 20;

/// The part of the header before `block_check`.
const CHECKED_BYTES: usize = 7;

/// The kind of a block, a plane or a part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// The bytes themselves.
    Stored = 1,
    /// One repeated byte.
    Run,
    /// A TagHuffmanNode tree and its codes.
    Static,
    /// A body for each byte of a number.
    Planes,
    /// Codes of the frame's adaptive tree.
    Adaptive,
    /// Codes of an FGK tree.
    Fgk,
    /// Packed tables, chosen by the previous byte, and their codes.
    Context,
    /// Planes of differences, for records of any size.
    Records = 9,
    /// A bitmap, and the bytes that it marks. Only a part has this kind.
    Sparse,
    /// A TagHuffmanNode tree, and its codes node by node.
    Tree,
    /// Packed code lengths, and their codes node by node.
    Lengths,
    /// Small integers, and a map from them to values.
    Map,
    /// Literals, and copies of strings that came before.
    Copies,
}

impl Kind {
    /// Every kind of block, by rising id.
    pub const ALL: [Self; 12] = [
        Self::Stored,
        Self::Run,
        Self::Static,
        Self::Planes,
        Self::Adaptive,
        Self::Fgk,
        Self::Context,
        Self::Records,
        Self::Tree,
        Self::Lengths,
        Self::Map,
        Self::Copies,
    ];

    /// Reads a kind for which `is_allowed` must hold.
    pub(super) fn read(
        fields: &mut Fields,
        name: &'static str,
        is_allowed: impl FnOnce(Self) -> bool,
    ) -> Result<Self, Error> {
        let offset: u64 = fields.offset();
        let find =
            |id: u8| Self::ALL.into_iter().chain([Self::Sparse]).find(|&kind| kind as u8 == id);
        let kind: Self =
            fields.id(name, find, |offset, kind| Error::UnknownKind { offset, kind })?;
        is_allowed(kind).then_some(kind).ok_or(Damage::MisplacedKind.at(offset))
    }

    /// Whether a frame of `method` may hold such a block.
    pub fn belongs_in(self, method: Method) -> bool {
        match self {
            Self::Stored
            | Self::Run
            | Self::Planes
            | Self::Records
            | Self::Tree
            | Self::Lengths
            | Self::Map
            | Self::Copies => {
                matches!(method, Method::Static | Method::Context)
            }
            Self::Static => method == Method::Static,
            Self::Adaptive => method == Method::Adaptive,
            Self::Fgk => method == Method::Fgk,
            Self::Context => method == Method::Context,
            Self::Sparse => false,
        }
    }
}

impl Edition {
    /// Whether a decoder of this edition knows `kind`. The encoder asks nothing else of an edition.
    pub(crate) fn allows(self, kind: Kind) -> bool {
        let first: Self = match kind {
            Kind::Stored
            | Kind::Run
            | Kind::Static
            | Kind::Planes
            | Kind::Adaptive
            | Kind::Fgk
            | Kind::Context => Self::First,
            Kind::Records | Kind::Sparse => Self::Second,
            Kind::Tree | Kind::Lengths | Kind::Map => Self::Third,
            Kind::Copies => Self::Fourth,
        };
        first as u8 <= self as u8
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(&format!("{self:?}").to_lowercase())
    }
}

/// A place between two blocks of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Chain {
    /// The frame's algorithm.
    pub method: Method,
    /// The decoded bytes in the frame before this place.
    pub position: u64,
    /// The `block_check` of the block before this place, or 0.
    pub previous_check: u32,
}

impl Chain {
    /// The place before a frame's first block.
    pub fn new(method: Method) -> Self {
        Self { method, position: 0, previous_check: 0 }
    }

    fn check(&self, body_crc: u32, checked: &[u8]) -> u32 {
        // In one piece, since each call costs as much as these few bytes.
        let mut suffix = [0; 18 + CHECKED_BYTES];
        suffix[..6].copy_from_slice(&self.method.header());
        suffix[6..14].copy_from_slice(&self.position.to_le_bytes());
        suffix[14..18].copy_from_slice(&self.previous_check.to_le_bytes());
        suffix[18..].copy_from_slice(checked);
        let mut crc = crc32fast::Hasher::new_with_initial(body_crc);
        crc.update(&suffix);
        crc.finalize()
    }

    fn advance(&mut self, decoded_length: u64, check: u32) {
        self.position += decoded_length;
        self.previous_check = check;
    }

    /// Completes the checks of `blocks`, as `append` left them, and moves past them.
    pub fn seal(&mut self, mut blocks: &mut [u8]) {
        while let Some((header, rest)) = blocks.split_first_chunk_mut::<HEADER_BYTES>() {
            let (checked, check_field) = header.split_at_mut(CHECKED_BYTES);
            let check: u32 = self.check(little_endian(check_field) as u32, checked);
            check_field.copy_from_slice(&check.to_le_bytes());
            self.advance(little_endian(&checked[1..4]), check);
            blocks = &mut rest[little_endian(&checked[4..]) as usize..];
        }
    }

    /// Reads the header of the block at this place, and moves past that block.
    pub fn read(&mut self, mut fields: Fields) -> Result<Block, Error> {
        let is_decodable = |length: usize| (1..=MAX_DECODED_BYTES).contains(&length);
        let is_storable = |length: usize| length <= MAX_STORED_BYTES;
        let block = Block {
            place: *self,
            offset: fields.offset(),
            kind: Kind::read(&mut fields, "kind", |kind: Kind| kind.belongs_in(self.method))?,
            decoded_length: fields.bounded(
                "decoded_length",
                3,
                is_decodable,
                Damage::DecodedLength,
            )?,
            stored_length: fields.bounded("stored_length", 3, is_storable, Damage::StoredLength)?,
            check: fields.crc("block_check")?,
        };
        self.advance(block.decoded_length as u64, block.check);
        Ok(block)
    }
}

/// A block header whose lengths are within the limits.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    /// Where the block stands in its frame.
    pub place: Chain,
    /// Where its header starts in the stream.
    pub offset: u64,
    /// How its body is coded.
    pub kind: Kind,
    /// The bytes that it decodes to.
    pub decoded_length: usize,
    /// The bytes in its body.
    pub stored_length: usize,
    /// Its `block_check`.
    pub check: u32,
}

impl Block {
    /// Where the body starts in the stream.
    pub fn body_offset(&self) -> u64 {
        self.offset + HEADER_BYTES as u64
    }

    /// The `block_check` that this header must have at this place, before a body with `body_crc`.
    pub fn expected_check(&self, body_crc: u32) -> u32 {
        let checked = checked_bytes(self.kind, self.decoded_length, self.stored_length);
        self.place.check(body_crc, &checked)
    }

    /// Checks that this header and `body` are what was written at this place.
    pub fn verify(&self, body: &[u8]) -> Result<(), Error> {
        self.verify_crc(crc32fast::hash(body))
    }

    /// Like `verify`, given the CRC of the body.
    pub fn verify_crc(&self, body_crc: u32) -> Result<(), Error> {
        let is_sound = self.expected_check(body_crc) == self.check;
        if is_sound { Ok(()) } else { Err(Damage::BlockCheck.at(self.offset)) }
    }
}

fn checked_bytes(kind: Kind, decoded_length: usize, stored_length: usize) -> [u8; CHECKED_BYTES] {
    let mut bytes: [u8; CHECKED_BYTES] = [kind as u8; CHECKED_BYTES];
    bytes[1..4].copy_from_slice(&u24_bytes(decoded_length));
    bytes[4..].copy_from_slice(&u24_bytes(stored_length));
    bytes
}

/// Appends a block around the body that `write_body` appends. Its place need not be known yet:
/// `block_check` holds just the CRC of the body until `Chain::seal` completes it.
pub fn append(
    output: &mut Vec<u8>,
    decoded_length: usize,
    write_body: impl FnOnce(&mut Vec<u8>) -> Kind,
) {
    let start = output.len();
    output.extend([0; HEADER_BYTES]);
    let kind = write_body(output);
    let (header, body) = output[start..].split_at_mut(HEADER_BYTES);
    header[..CHECKED_BYTES].copy_from_slice(&checked_bytes(kind, decoded_length, body.len()));
    header[CHECKED_BYTES..].copy_from_slice(&crc32fast::hash(body).to_le_bytes());
}
