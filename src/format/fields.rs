//! Reading named fields, and showing them to whoever watches.

use crate::error::{Damage, Error};
use std::fmt;

/// One field of a stream.
pub struct Field<'a> {
    /// Where its first byte stands in the stream.
    pub offset: u64,
    /// The bytes that hold it. A field of bits may share the outer two with its neighbours.
    pub bytes: &'a [u8],
    /// Its name in the specification.
    pub name: &'static str,
    /// What it means.
    pub value: &'a dyn fmt::Display,
}

/// Sees each field as it is read, so that a dump shows just what the decoder saw.
pub type Observer<'a> = Option<&'a dyn Fn(Field)>;

/// A cursor over one record or one body.
pub struct Fields<'a> {
    rest: &'a [u8],
    offset: u64,
    observer: Observer<'a>,
    /// Makes the error for a field that runs past the end, from the offset of that end.
    shortage: fn(u64) -> Error,
}

impl<'a> Fields<'a> {
    /// For a body, which is whole: if it is too short, it is damaged.
    pub fn of_body(bytes: &'a [u8], offset: u64, observer: Observer<'a>) -> Self {
        Self { rest: bytes, offset, observer, shortage: |end: u64| Damage::BodyTooShort.at(end) }
    }

    /// For as much of a record as the stream holds: if that is too short, it is truncated.
    pub fn of_record(bytes: &'a [u8], offset: u64, observer: Observer<'a>) -> Self {
        Self { rest: bytes, offset, observer, shortage: |offset: u64| Error::Truncated { offset } }
    }

    /// The offset of the next field.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The bytes that have not been read.
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// The error for reading past the end.
    pub fn shortage(&self) -> Error {
        (self.shortage)(self.offset + self.rest.len() as u64)
    }

    /// Moves past `length` bytes, and returns a cursor over them.
    pub fn split(&mut self, length: usize) -> Result<Self, Error> {
        let (bytes, rest) = self.rest.split_at_checked(length).ok_or_else(|| self.shortage())?;
        let part = Self { rest: bytes, ..*self };
        (self.rest, self.offset) = (rest, self.offset + length as u64);
        Ok(part)
    }

    /// Shows `range` of the unread bytes to the observer.
    pub fn show(
        &self,
        range: std::ops::Range<usize>,
        name: &'static str,
        value: &dyn fmt::Display,
    ) {
        if let Some(observer) = self.observer {
            let offset = self.offset + range.start as u64;
            observer(Field { offset, bytes: &self.rest[range], name, value });
        }
    }

    /// Reads a field of `length` bytes, which `parse` gives a meaning.
    pub fn parsed<Value: fmt::Display>(
        &mut self,
        name: &'static str,
        length: usize,
        parse: impl FnOnce(&'a [u8]) -> Value,
    ) -> Result<Value, Error> {
        let field: Self = self.split(length)?;
        let value: Value = parse(field.rest);
        field.show(0..length, name, &value);
        Ok(value)
    }

    /// Reads `count` fields of `LENGTH` bytes each. Only an observer needs them parsed.
    pub fn array<const LENGTH: usize, Value: fmt::Display>(
        &mut self,
        name: &'static str,
        count: usize,
        parse: impl Fn(&[u8; LENGTH]) -> Value,
    ) -> Result<&'a [[u8; LENGTH]], Error> {
        if self.observer.is_some() {
            for (index, bytes) in self.rest.as_chunks().0.iter().take(count).enumerate() {
                self.show(index * LENGTH..(index + 1) * LENGTH, name, &parse(bytes));
            }
        }
        Ok(self.split(count * LENGTH)?.rest.as_chunks().0)
    }

    /// Reads an unsigned integer of `length` bytes.
    pub fn number(&mut self, name: &'static str, length: usize) -> Result<u64, Error> {
        self.parsed(name, length, little_endian)
    }

    /// Reads a length of `length` bytes, for which `is_valid` must hold.
    pub fn bounded(
        &mut self,
        name: &'static str,
        length: usize,
        is_valid: impl FnOnce(usize) -> bool,
        damage: Damage,
    ) -> Result<usize, Error> {
        let offset: u64 = self.offset;
        let value = self.number(name, length)? as usize;
        is_valid(value).then_some(value).ok_or(damage.at(offset))
    }

    /// Reads a CRC-32.
    pub fn crc(&mut self, name: &'static str) -> Result<u32, Error> {
        Ok(self.parsed(name, 4, |bytes: &[u8]| Crc(little_endian(bytes) as u32))?.0)
    }

    /// Reads a one-byte id, for which `find` gives the value or else `unknown` the error.
    pub fn id<Value: fmt::Display>(
        &mut self,
        name: &'static str,
        find: impl FnOnce(u8) -> Option<Value>,
        unknown: impl FnOnce(u64, u8) -> Error,
    ) -> Result<Value, Error> {
        let field: Self = self.split(1)?;
        let value: Option<Value> = find(field.rest[0]);
        field.show(0..1, name, value.as_ref().map_or(&"unknown", |value| value));
        value.ok_or_else(|| unknown(field.offset, field.rest[0]))
    }

    /// Reads `length` bytes that stand for themselves.
    pub fn bytes(&mut self, name: &'static str, length: usize) -> Result<&'a [u8], Error> {
        let field: Self = self.split(length)?;
        field.show(0..length, name, &format_args!("{length} bytes"));
        Ok(field.rest)
    }

    /// Moves past `bit_count` bits and their padding, which must be zero.
    pub fn skip_padded(&mut self, bit_count: usize) -> Result<(), Error> {
        let field: Self = self.split(bit_count.div_ceil(8))?;
        let padding_mask: u8 = (1 << (bit_count.wrapping_neg() % 8)) - 1;
        match field.rest.last() {
            Some(last) if last & padding_mask != 0 => Err(Damage::Padding.at(self.offset - 1)),
            _ => Ok(()),
        }
    }

    /// Reads a `payload` whose codes took `bit_count` bits.
    pub fn payload(&mut self, bit_count: usize) -> Result<(), Error> {
        let length = bit_count.div_ceil(8).min(self.rest.len());
        self.show(0..length, "payload", &format_args!("{bit_count} bits"));
        self.skip_padded(bit_count)
    }

    /// Checks that a body has no bytes left.
    pub fn finish(self) -> Result<(), Error> {
        if self.rest.is_empty() { Ok(()) } else { Err(Damage::BodyTooLong.at(self.offset)) }
    }
}

struct Crc(u32);

impl fmt::Display for Crc {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{:08x}", self.0)
    }
}

/// The value of up to 8 bytes.
pub fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// The bytes of a `u24`.
pub fn u24_bytes(value: usize) -> [u8; 3] {
    let [low, middle, high, 0] = (value as u32).to_le_bytes() else {
        unreachable!("the encoder's blocks are far below 16 MiB");
    };
    [low, middle, high]
}
