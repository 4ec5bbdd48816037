//! Valid static and context bodies that our encoder would never write.

use super::choices::Dice;
use hufz::__private::bits::BitWriter;
use hufz::__private::format::{context_body, shares, static_body};
use hufz::__private::huffman::code::CodeTable;
use hufz::__private::huffman::context::ContextCode;
use hufz::__private::huffman::tree::{Node, Tree};
use hufz::__private::kernel::huffman::encode::TableEncoder;

/// Any shape of tree, and the code of each byte. Each choice splits a leaf, and the large
/// ones take the newest, to go deep.
fn grow_tree(dice: &mut Dice, leaf_count: usize) -> (Vec<Node>, Vec<Code>) {
    let mut nodes: Vec<Node> = vec![Node::leaf(0)];
    let mut codes: Vec<Code> = vec![Code::default()];
    let mut leaves: Vec<usize> = vec![0];
    for value in 1..leaf_count {
        let choice = dice.byte();
        let index = leaves.remove(usize::from(choice).min(leaves.len() - 1));
        let (left, leaf) = (nodes.len(), nodes[index]);
        nodes.extend([leaf, Node::leaf(value as u8)]);
        nodes[index] = Node { value: choice, left: left as i16, right: left as i16 + 1 };
        leaves.extend([left, left + 1]);
        let code = codes[usize::from(leaf.value)];
        codes[usize::from(leaf.value)] = code.and(0);
        codes.push(code.and(1));
    }
    (nodes, codes)
}

/// A code of any length, in words of 32 bits. The last is partly filled.
#[derive(Clone, Copy, Default)]
struct Code {
    words: [u32; 8],
    length: usize,
}

impl Code {
    fn and(mut self, bit: u32) -> Self {
        self.words[self.length / 32] = self.words[self.length / 32] << 1 | bit;
        Self { length: self.length + 1, ..self }
    }

    fn write(&self, writer: &mut BitWriter) {
        for (&word, start) in self.words.iter().zip((0..self.length).step_by(32)) {
            writer.put(word.into(), (self.length - start).min(32) as u32);
        }
    }
}

/// Any tree of `leaf_count` leaves. Changes `data` to bytes that it has, and cuts it if they lie deep.
pub fn any_static(
    dice: &mut Dice,
    [leaf_count, share_count]: [usize; 2],
    data: &mut Vec<u8>,
) -> Vec<u8> {
    let (nodes, codes) = grow_tree(dice, leaf_count);
    let longest = codes.iter().map(|code| code.length).fold(12, usize::max);
    data.truncate((data.len() * 12).div_ceil(longest));
    confine(data, leaf_count);
    let (mut body, mut payload): (Vec<u8>, Vec<u8>) = (vec![(share_count - 1) as u8], Vec::new());
    let mut writer = BitWriter::new(&mut payload);
    for (index, share) in shares::ranges(data.len(), share_count).enumerate() {
        if index > 0 {
            body.extend((writer.bit_len() as u32).to_le_bytes());
        }
        data[share].iter().for_each(|&byte| codes[usize::from(byte)].write(&mut writer));
    }
    let tree = Tree::from_nodes(nodes).expect("a tree that was grown is valid");
    static_body::write_bare_header(data.len() as u32, &tree, &mut body);
    body.extend(payload);
    body
}

/// Changes `data` to bytes below `count`.
pub fn confine(data: &mut [u8], count: usize) {
    if let Ok(count) = u8::try_from(count) {
        data.iter_mut().for_each(|byte| *byte %= count);
    }
}

/// Any complete code for `alphabet`. Each choice splits a leaf that is not yet `max_bits` deep.
fn any_table(dice: &mut Dice, alphabet: &[u8], max_bits: u8) -> CodeTable {
    let (mut lengths, mut count): ([u8; 256], usize) = ([0; 256], 1);
    while count < alphabet.len() {
        let mut index = usize::from(dice.byte()).min(count - 1);
        while lengths[index] == max_bits {
            index = index.checked_sub(1).unwrap_or(count - 1);
        }
        lengths[index] += 1;
        lengths[count] = lengths[index];
        count += 1;
    }
    lengths[..count].rotate_left(dice.below(count));
    CodeTable::canonical(alphabet, &lengths[..count]).expect("a tree's code is complete")
}

/// Like `any_static`, with a canonical code, as the wide loops need. It has two leaves or more.
pub fn canonical_static(
    dice: &mut Dice,
    encoder: &mut TableEncoder,
    [leaf_count, share_count]: [usize; 2],
    data: &mut [u8],
) -> Vec<u8> {
    let alphabet: Vec<u8> = (0..=255).take(leaf_count.max(2)).collect();
    confine(data, alphabet.len());
    let max_bits = 12 - dice.below(5) as u8;
    let (table, mut body) = (any_table(dice, &alphabet, max_bits), Vec::new());
    let tree = Tree::from_canonical(&table);
    static_body::write(encoder, &tree, Some(&table), data, share_count, &mut body);
    body
}

/// Appends a body with any `table_count` tables for the bytes of `data`, and any map.
pub fn any_context(
    dice: &mut Dice,
    encoder: &mut TableEncoder,
    [table_count, share_count]: [usize; 2],
    data: &[u8],
    output: &mut Vec<u8>,
) {
    let mut has_code = [false; 256];
    // A complete code has two symbols or more.
    let spare = dice.byte();
    data.iter().chain(&[spare, !spare]).for_each(|&byte| has_code[usize::from(byte)] = true);
    let alphabet: Vec<u8> = (0..=255).filter(|&byte| has_code[usize::from(byte)]).collect();
    let max_bits = 12 - dice.below(5) as u8;
    let tables = (0..table_count).map(|_| any_table(dice, &alphabet, max_bits)).collect();
    let mut table_after: [u8; 256] = [0; 256];
    for &byte in alphabet.iter().filter(|_| table_count > 1) {
        table_after[usize::from(byte)] = dice.below(table_count) as u8;
    }
    context_body::write(encoder, &ContextCode::new(tables, table_after), data, share_count, output);
}
