//! Section 2: the frame header and the end record.

use super::fields::Fields;
use crate::error::{Damage, Error};
use std::fmt;

/// The first bytes of every frame.
pub const MAGIC: [u8; 4] = [0xC8, b'U', b'F', b'Z'];
/// The format version that this release writes.
pub const VERSION: u8 = 1;
/// The length of a frame header.
pub const HEADER_BYTES: usize = 6;
/// The `kind` that starts an end record.
pub const END_KIND: u8 = 255;
/// The length of an end record.
pub const END_BYTES: usize = 13;

const FOREIGN_MAGIC: [(&[u8], &str); 7] = [
    (b"\x1F\x8B", "gzip"),
    (b"\x28\xB5\x2F\xFD", "zstd"),
    (b"\xFD7zXZ\0", "xz"),
    (b"BZh", "bzip2"),
    (b"\x04\x22\x4D\x18", "lz4"),
    (b"PK\x03\x04", "zip"),
    (b"PK\x05\x06", "zip"),
];

/// A frame's `algorithm`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Blocks with TagHuffmanNode trees.
    Static = 1,
    /// One adaptive tree for the whole frame.
    Adaptive = 2,
    /// An FGK tree for each block.
    Fgk = 4,
    /// Blocks with packed tables.
    Context = 8,
}

impl Method {
    /// Every method, by rising id.
    pub const ALL: [Self; 4] = [Self::Static, Self::Adaptive, Self::Fgk, Self::Context];

    fn from_id(id: u8) -> Option<Self> {
        Self::ALL.into_iter().find(|&method| method as u8 == id)
    }

    /// The header of a frame of this method.
    pub fn header(self) -> [u8; HEADER_BYTES] {
        let [first, second, third, fourth] = MAGIC;
        [first, second, third, fourth, VERSION, self as u8]
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(&format!("{self:?}").to_lowercase())
    }
}

/// Reads a frame header.
pub fn read_header(mut fields: Fields) -> Result<Method, Error> {
    let bytes: &[u8] = fields.rest();
    if bytes.iter().zip(MAGIC).any(|(&byte, expected)| byte != expected) {
        let foreign = FOREIGN_MAGIC.iter().find(|(magic, _)| bytes.starts_with(magic));
        return Err(match fields.offset() {
            0 => Error::Foreign { looks_like: foreign.map(|&(_, name)| name) },
            offset => Damage::TrailingData.at(offset),
        });
    }
    fields.parsed("magic", MAGIC.len(), |_| "hufz")?;
    fields.id(
        "version",
        |version: u8| (version == VERSION).then_some(version),
        |offset: u64, version: u8| Error::UnknownVersion { offset, version },
    )?;
    fields.id("algorithm", Method::from_id, |offset: u64, algorithm: u8| Error::UnknownAlgorithm {
        offset,
        algorithm,
    })
}

/// An end record whose `total_length` has been checked.
#[derive(Clone, Copy, Debug)]
pub struct End {
    /// The CRC-32 that the frame's data must have.
    pub data_crc: u32,
    crc_offset: u64,
}

impl End {
    /// Reads the end of a frame whose blocks add up to `total_length`.
    pub fn read(mut fields: Fields, total_length: u64) -> Result<Self, Error> {
        fields.parsed("kind", 1, |_| "end record")?;
        let length_offset: u64 = fields.offset();
        if fields.number("total_length", 8)? != total_length {
            return Err(Damage::TotalLength.at(length_offset));
        }
        Ok(Self { crc_offset: fields.offset(), data_crc: fields.crc("data_crc")? })
    }

    /// Compares the CRC of what was decoded.
    pub fn verify(self, data_crc: u32) -> Result<(), Error> {
        if data_crc == self.data_crc { Ok(()) } else { Err(Damage::DataCrc.at(self.crc_offset)) }
    }
}

/// Appends an end record.
pub fn write_end(total_length: u64, data_crc: u32, output: &mut Vec<u8>) {
    output.push(END_KIND);
    output.extend(total_length.to_le_bytes());
    output.extend(data_crc.to_le_bytes());
}
