//! The stream of the text layout: bits as the characters 0 and 1.

use super::typed::{self, Encoding};
use hufz::__private::bits::{BitReader, BitWriter, WORD_BITS};
use hufz::__private::huffman::tree::Tree;
use std::io::{self, Read};

/// The most data that is written as text.
pub const MAX_DATA_BYTES: usize = 32 << 20;
/// A Huffman code averages at most 8 bits.
const MAX_BITS: usize = 8 * MAX_DATA_BYTES;
/// Room for that many, even as UTF-16 with a blank after each.
const MAX_TEXT_BYTES: u64 = 4 * MAX_BITS as u64;
const PIECE_BYTES: u64 = 64 << 10;

pub struct Bits {
    packed: Vec<u8>,
    count: usize,
}

/// Takes the characters of a stream, piece by piece.
struct Parser<'a> {
    writer: BitWriter<'a>,
    /// Of the next character, as an editor counts.
    line: u64,
    column: u64,
}

impl Parser<'_> {
    fn take(&mut self, text: &[u8]) -> Result<(), String> {
        let Some(start) = text.utf8_chunks().next() else { return Ok(()) };
        // Writing a word takes no longer than writing a bit.
        let (mut word, mut word_bits): (u64, u32) = (0, 0);
        for character in start.valid().chars() {
            match character {
                '0' | '1' => {
                    (word, word_bits) = (word << 1 | u64::from(character == '1'), word_bits + 1)
                }
                '\n' => (self.line, self.column) = (self.line + 1, 0),
                _ if typed::is_blank(character) => {}
                _ => return Err(self.stray(format!("{character:?}"))),
            }
            self.column += 1;
            if word_bits == WORD_BITS {
                self.writer.put(word, word_bits);
                (word, word_bits) = (0, 0);
            }
        }
        self.writer.put(word, word_bits);
        match start.invalid().first() {
            Some(byte) => Err(self.stray(format!("the byte {byte:#04x}"))),
            None => Ok(()),
        }
    }

    fn stray(&self, what: String) -> String {
        format!("line {}, column {}: {what} is not 0 or 1", self.line, self.column)
    }
}

impl Bits {
    /// Blanks may stand anywhere. It holds only the bits, and stops at the first fault.
    pub fn parse(mut input: impl Read) -> io::Result<Self> {
        let mut text_bytes: u64 = 0;
        // Returns whether more may follow.
        let mut read_piece = |raw: &mut Vec<u8>| -> io::Result<bool> {
            let count = input.by_ref().take(PIECE_BYTES).read_to_end(raw)? as u64;
            text_bytes += count;
            if text_bytes > MAX_TEXT_BYTES {
                return Err(too_large(format!("{MAX_TEXT_BYTES} bytes")));
            }
            Ok(count == PIECE_BYTES)
        };
        let (mut raw, mut packed): (Vec<u8>, Vec<u8>) = (Vec::new(), Vec::new());
        let mut parser = Parser { writer: BitWriter::new(&mut packed), line: 1, column: 1 };
        let mut has_more = read_piece(&mut raw)?;
        let (encoding, mark_bytes) = Encoding::detect(&raw).map_err(io::Error::other)?;
        raw.drain(..mark_bytes);
        loop {
            let end = if has_more { encoding.last_character_start(&raw) } else { raw.len() };
            let text = encoding.to_utf8(&raw[..end]);
            text.and_then(|text| parser.take(&text)).map_err(io::Error::other)?;
            let count: usize = parser.writer.bit_len();
            if count > MAX_BITS {
                return Err(too_large(format!("{MAX_BITS} bits")));
            } else if !has_more {
                return Ok(Self { packed, count });
            }
            raw.drain(..end);
            has_more = read_piece(&mut raw)?;
        }
    }

    /// The bits in groups of eight. A short last group is not padded.
    pub fn groups(&self) -> impl Iterator<Item = u64> {
        let mut reader = BitReader::new(&self.packed, 0);
        (0..self.count).step_by(8).map(move |start| reader.take((self.count - start).min(8) as u32))
    }

    /// The bytes that the bits stand for. `tree` is `None` for a side file of no symbols.
    pub fn decode(&self, tree: Option<&Tree>) -> Result<Vec<u8>, String> {
        if self.count == 0 && tree.is_some() {
            return Err("there are no bits, but the side file has a tree".into());
        }
        let mut reader = BitReader::new(&self.packed, 0);
        let mut data: Vec<u8> = Vec::new();
        while reader.position_bits() < self.count {
            let tree = tree.ok_or("there are bits, but the side file has no tree")?;
            let bit_number = reader.position_bits() + 1;
            if tree.lone_leaf().is_some() && reader.take(1) == 1 {
                return Err(format!("bit {bit_number} is 1, but the only symbol has the code 0"));
            }
            data.push(tree.decode_byte(&mut reader));
            if reader.position_bits() > self.count {
                return Err(format!(
                    "the bits end inside the code that starts at bit {bit_number}"
                ));
            }
        }
        Ok(data)
    }
}

fn too_large(limit: String) -> io::Error {
    io::Error::other(format!("too large to read as text; the limit is {limit}"))
}
