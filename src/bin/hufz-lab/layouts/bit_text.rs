//! The stream of the text layout: bits as the characters 0 and 1.

use super::typed;
use hufz::__private::bits::{BitReader, BitWriter};
use hufz::__private::huffman::tree::Tree;

pub struct Bits {
    packed: Vec<u8>,
    count: usize,
}

impl Bits {
    /// Blanks may stand anywhere.
    pub fn parse(raw: &[u8]) -> Result<Self, String> {
        let text = typed::decode(raw)?;
        let mut packed: Vec<u8> = Vec::new();
        let mut writer = BitWriter::new(&mut packed);
        let Some(start) = text.utf8_chunks().next() else { return Ok(Self { packed, count: 0 }) };
        let stray = |offset: usize, what: String| {
            format!("{}: {what} is not 0 or 1", typed::place(&text, offset))
        };
        for (offset, character) in start.valid().char_indices() {
            match character {
                '0' | '1' => writer.put((character == '1').into(), 1),
                _ if typed::is_blank(character) => {}
                _ => return Err(stray(offset, format!("{character:?}"))),
            }
        }
        if let Some(byte) = start.invalid().first() {
            return Err(stray(start.valid().len(), format!("the byte {byte:#04x}")));
        }
        Ok(Self { count: writer.bit_len(), packed })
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
