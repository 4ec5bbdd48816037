//! Valid coded bodies that our encoder would never write.

use super::choices::Dice;
use hufz::__private::bits::BitWriter;
use hufz::__private::format::node_bodies::NodeCoder;
use hufz::__private::format::{context_body, shares, static_body};
use hufz::__private::huffman::code::{CodeTable, Lengths};
use hufz::__private::huffman::context::ContextCode;
use hufz::__private::huffman::groups::MAX_LENGTH;
use hufz::__private::huffman::tree::{Node, Tree};
use hufz::__private::kernel::huffman::encode::TableEncoder;

/// Any shape of tree, and the code of each byte. Each choice splits a leaf, and the large ones take
/// the newest, to go deep. Changes `data` to bytes that it has, and cuts it if they lie deep.
fn grow_tree(dice: &mut Dice, leaf_count: usize, data: &mut Vec<u8>) -> (Tree, Vec<Code>) {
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
    let longest = codes.iter().map(|code| code.length).fold(12, usize::max);
    data.truncate((data.len() * 12).div_ceil(longest));
    confine(data, leaf_count);
    (Tree::from_nodes(nodes).expect("a tree that was grown is valid"), codes)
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

/// A tree body with any tree of `leaf_count` leaves, for `data` as `grow_tree` leaves it.
pub fn any_tree(
    dice: &mut Dice,
    coder: &mut NodeCoder,
    leaf_count: usize,
    data: &mut Vec<u8>,
) -> Vec<u8> {
    let ((tree, _), mut body) = (grow_tree(dice, leaf_count, data), Vec::new());
    coder.write_tree(&tree, data, &mut body);
    body
}

/// The same as a static body.
pub fn any_static(
    dice: &mut Dice,
    [leaf_count, share_count]: [usize; 2],
    data: &mut Vec<u8>,
) -> Vec<u8> {
    let (tree, codes) = grow_tree(dice, leaf_count, data);
    let (mut body, mut payload): (Vec<u8>, Vec<u8>) = (vec![(share_count - 1) as u8], Vec::new());
    let mut writer = BitWriter::new(&mut payload);
    for (index, share) in shares::ranges(data.len(), share_count).enumerate() {
        if index > 0 {
            body.extend((writer.bit_len() as u32).to_le_bytes());
        }
        data[share].iter().for_each(|&byte| codes[usize::from(byte)].write(&mut writer));
    }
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

/// The lengths of any complete code for `alphabet`, in its order. Each choice splits a leaf that is
/// not yet `max_bits` deep.
fn any_code(dice: &mut Dice, alphabet: &[u8], max_bits: u8) -> Vec<u8> {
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
    lengths[..count].to_vec()
}

fn any_table(dice: &mut Dice, alphabet: &[u8], max_bits: u8) -> CodeTable {
    CodeTable::canonical(alphabet, &any_code(dice, alphabet, max_bits))
        .expect("a tree's code is complete")
}

/// The bytes of `data` and two more, since a complete code has two symbols or more.
fn alphabet_for(dice: &mut Dice, data: &[u8]) -> Vec<u8> {
    let (mut has_code, spare) = ([false; 256], dice.byte());
    data.iter().chain(&[spare, !spare]).for_each(|&byte| has_code[usize::from(byte)] = true);
    (0..=255).filter(|&byte| has_code[usize::from(byte)]).collect()
}

/// Appends a lengths body with any code for the bytes of `data`.
pub fn any_lengths(dice: &mut Dice, coder: &mut NodeCoder, data: &[u8], output: &mut Vec<u8>) {
    let (alphabet, max_bits) = (alphabet_for(dice, data), MAX_LENGTH - dice.below(8) as u8);
    let mut lengths: Lengths = [0; 256];
    for (&byte, length) in alphabet.iter().zip(any_code(dice, &alphabet, max_bits)) {
        lengths[usize::from(byte)] = length;
    }
    coder.write_lengths(&lengths, data, output);
}

/// Like `any_static`, with a canonical code, as our encoder writes. It has two leaves or more.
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
    let alphabet = alphabet_for(dice, data);
    let max_bits = 12 - dice.below(5) as u8;
    let tables = (0..table_count).map(|_| any_table(dice, &alphabet, max_bits)).collect();
    let mut table_after: [u8; 256] = [0; 256];
    for &byte in alphabet.iter().filter(|_| table_count > 1) {
        table_after[usize::from(byte)] = dice.below(table_count) as u8;
    }
    context_body::write(encoder, &ContextCode::new(tables, table_after), data, share_count, output);
}
