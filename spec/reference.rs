//! A decoder for the `.hz` format that follows FORMAT.md section by section.
//!
//! It is written to be read: it takes one bit at a time, and keeps all of its input in memory.
//! `rustc -O reference.rs` builds a filter from standard input to standard output. Given
//! `--edition 1`, `2` or `3`, that filter knows no later edition.

#![forbid(unsafe_code)]

use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::process::ExitCode;

// A decimal map also needs the default rounding mode, which a program of its own has.
#[cfg(all(target_arch = "x86", not(target_feature = "sse2")))]
compile_error!("decimal maps need division in binary64, which x86 has only with SSE2");

/// Section 5: the reasons to reject a stream. `as u8` gives the number of the rule.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    Truncated = 1,
    Foreign = 2,
    TrailingData = 3,
    UnknownVersion = 4,
    UnknownAlgorithm = 5,
    UnknownKind = 6,
    MisplacedKind = 7,
    DecodedLength = 8,
    StoredLength = 9,
    BlockCheck = 10,
    BodyTooShort = 11,
    BodyTooLong = 12,
    Padding = 13,
    SymbolCount = 14,
    NodeCount = 15,
    ChildIndex = 16,
    OneChild = 17,
    ReusedNode = 18,
    UnreachableNode = 19,
    DuplicateLeaf = 20,
    EntryPoint = 21,
    Stride = 22,
    MisplacedEos = 23,
    KnownByte = 24,
    TableIndex = 25,
    LengthCode = 26,
    TableCode = 27,
    TotalLength = 28,
    DataCrc = 29,
    NoRecord = 30,
    PlaneIndex = 31,
    Filter = 32,
    Rotation = 33,
    PartLength = 34,
    Map = 35,
    DictionarySize = 36,
    MissingEntry = 37,
    StringLength = 38,
    StringTooShort = 39,
    CopiesLength = 40,
    Distance = 41,
}

fn require(holds: bool, rule: Rule) -> Result<(), Rule> {
    if holds { Ok(()) } else { Err(rule) }
}

// Section 1: conventions.

fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// Reads a stream, a body or the string of a copies body. A field of whole bytes only ever follows
/// a byte boundary.
struct Reader<'a> {
    unread: &'a [u8],
    current_byte: u8,
    bits_read: usize,
    /// Running out of bytes breaks a different rule in each.
    overrun: Rule,
}

impl<'a> Reader<'a> {
    fn new(unread: &'a [u8], overrun: Rule) -> Self {
        Reader { unread, current_byte: 0, bits_read: 0, overrun }
    }

    fn bytes(&mut self, count: usize) -> Result<&'a [u8], Rule> {
        let (taken, rest) = self.unread.split_at_checked(count).ok_or(self.overrun)?;
        self.unread = rest;
        Ok(taken)
    }

    fn byte(&mut self) -> Result<u8, Rule> {
        Ok(self.bytes(1)?[0])
    }

    fn little_endian(&mut self, size: usize) -> Result<u64, Rule> {
        Ok(little_endian(self.bytes(size)?))
    }

    /// Unlike in DEFLATE, the most significant bit of a byte comes first.
    fn bit(&mut self) -> Result<usize, Rule> {
        let index = self.bits_read % 8;
        if index == 0 {
            self.current_byte = self.byte()?;
        }
        self.bits_read += 1;
        Ok(usize::from(self.current_byte >> (7 - index) & 1))
    }

    fn bits(&mut self, count: u32) -> Result<usize, Rule> {
        (0..count).try_fold(0, |value, _| Ok(value << 1 | self.bit()?))
    }

    fn padding(&mut self) -> Result<(), Rule> {
        let count = (8 - self.bits_read % 8) % 8;
        require(self.bits(count as u32)? == 0, Rule::Padding)
    }

    /// Ends a body, whether that of a block, a plane or a part.
    fn finish(&mut self) -> Result<(), Rule> {
        self.padding()?;
        require(self.unread.is_empty(), Rule::BodyTooLong)
    }
}

static CRC_TABLE: [u32; 256] = {
    let mut table = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        let (mut crc, mut bit) = (byte as u32, 0);
        while bit < 8 {
            crc = if crc & 1 == 1 { crc >> 1 ^ 0xEDB8_8320 } else { crc >> 1 };
            bit += 1;
        }
        table[byte] = crc;
        byte += 1;
    }
    table
};

/// The CRC-32 of earlier bytes, whose own is `so_far`, followed by `bytes`.
fn crc32(so_far: u32, bytes: &[u8]) -> u32 {
    let step = |crc: u32, &byte: &u8| crc >> 8 ^ CRC_TABLE[usize::from(crc as u8 ^ byte)];
    !bytes.iter().fold(!so_far, step)
}

// Sections 2 and 3: streams, frames and blocks.

const LATEST_EDITION: u8 = 4;
const MAGIC: [u8; 4] = [0xC8, 0x55, 0x46, 0x5A];
const MAX_DECODED_LENGTH: usize = 4_194_304;
const MAX_STORED_LENGTH: usize = 8_388_608;

const STORED: u8 = 1;
const RUN: u8 = 2;
const STATIC: u8 = 3;
const PLANES: u8 = 4;
const ADAPTIVE: u8 = 5;
const FGK: u8 = 6;
const CONTEXT: u8 = 7;
const RECORDS: u8 = 9;
const SPARSE: u8 = 10;
const TREE: u8 = 11;
const LENGTHS: u8 = 12;
const MAP: u8 = 13;
const COPIES: u8 = 14;
const END_RECORD: u8 = 255;

/// Appends the data of `stream` to `output`. After an error, `output` has gained only the blocks
/// that passed every rule.
pub fn decode(stream: &[u8], output: &mut Vec<u8>) -> Result<(), Rule> {
    decode_stream(stream, LATEST_EDITION, &mut |block| output.extend(block))
}

/// Decodes as a decoder of `edition` does. Calls `release` with the data of each block, once the
/// block has passed every rule.
pub fn decode_stream(
    stream: &[u8],
    edition: u8,
    release: &mut dyn FnMut(&[u8]),
) -> Result<(), Rule> {
    let mut stream = Reader::new(stream, Rule::Truncated);
    decode_frame(&mut stream, Rule::Foreign, edition, release)?;
    loop {
        match stream.unread {
            [] => return Ok(()),
            [0, rest @ ..] => stream.unread = rest,
            _ => decode_frame(&mut stream, Rule::TrailingData, edition, release)?,
        }
    }
}

fn decode_frame(
    stream: &mut Reader,
    wrong_magic: Rule,
    edition: u8,
    release: &mut dyn FnMut(&[u8]),
) -> Result<(), Rule> {
    let frame_header = stream.unread;
    // Byte by byte, because a short stream is truncated only if it is right as far as it goes.
    for expected in MAGIC {
        require(stream.byte()? == expected, wrong_magic)?;
    }
    require(stream.byte()? == 1, Rule::UnknownVersion)?;
    let kinds: &[u8] = match stream.byte()? {
        1 => &[STORED, RUN, STATIC, PLANES, RECORDS, TREE, LENGTHS, MAP, COPIES],
        2 => &[ADAPTIVE],
        4 => &[FGK],
        8 => &[STORED, RUN, CONTEXT, PLANES, RECORDS, TREE, LENGTHS, MAP, COPIES],
        _ => return Err(Rule::UnknownAlgorithm),
    };
    let mut frame = Frame { edition, kinds, adaptive_tree: Tree::adaptive() };
    // All three start anew in each frame. A frame can be longer than 32 bits can count.
    let (mut position, mut previous_check, mut data_crc) = (0u64, 0u32, 0u32);
    loop {
        let block_header = stream.unread;
        let kind = stream.byte()?;
        if kind == END_RECORD {
            break;
        }
        require(is_known(kind, edition), Rule::UnknownKind)?;
        require(kinds.contains(&kind), Rule::MisplacedKind)?;
        let decoded_length = stream.little_endian(3)? as usize;
        require((1..=MAX_DECODED_LENGTH).contains(&decoded_length), Rule::DecodedLength)?;
        let stored_length = stream.little_endian(3)? as usize;
        require(stored_length <= MAX_STORED_LENGTH, Rule::StoredLength)?;
        let block_check = stream.little_endian(4)? as u32;
        let body = stream.bytes(stored_length)?;

        // The body comes first, though it stands last.
        let chain = [&position.to_le_bytes()[..], &previous_check.to_le_bytes()].concat();
        let covered = [body, &frame_header[..6], &chain, &block_header[..7]];
        require(block_check == crc32(0, &covered.concat()), Rule::BlockCheck)?;
        previous_check = block_check;

        let data = frame.decode_body(kind, body, decoded_length)?;
        position += data.len() as u64;
        data_crc = crc32(data_crc, &data);
        release(&data);
    }
    require(stream.little_endian(8)? == position, Rule::TotalLength)?;
    require(stream.little_endian(4)? as u32 == data_crc, Rule::DataCrc)
}

fn is_known(kind: u8, edition: u8) -> bool {
    match kind {
        STORED..=CONTEXT => true,
        RECORDS | SPARSE => edition >= 2,
        TREE | LENGTHS | MAP => edition >= 3,
        COPIES => edition >= 4,
        _ => false,
    }
}

// Section 4: bodies.

struct Frame {
    edition: u8,
    kinds: &'static [u8],
    adaptive_tree: Tree,
}

impl Frame {
    fn decode_body(&mut self, kind: u8, body: &[u8], length: usize) -> Result<Vec<u8>, Rule> {
        let body = &mut Reader::new(body, Rule::BodyTooShort);
        let data = match kind {
            STORED => body.bytes(length)?.to_vec(),
            RUN => vec![body.byte()?; length],
            STATIC => decode_static(body, length)?,
            PLANES => self.decode_planes(body, length)?,
            ADAPTIVE => decode_adaptive(body, length, &mut self.adaptive_tree)?,
            FGK => decode_fgk(body, length)?,
            CONTEXT => decode_context(body, length)?,
            RECORDS => decode_records(body, length, self.edition)?,
            TREE => decode_tree(body, length)?,
            LENGTHS => decode_lengths(body, length)?,
            MAP => decode_map(body, length, self.edition)?,
            COPIES => decode_copies(body, length, self.edition)?,
            _ => return Err(Rule::UnknownKind),
        };
        body.finish()?;
        Ok(data)
    }

    /// Section 4.4.
    fn decode_planes(&mut self, body: &mut Reader, length: usize) -> Result<Vec<u8>, Rule> {
        let stride = usize::from(body.byte()?);
        require(matches!(stride, 2 | 4 | 8) && stride <= length, Rule::Stride)?;
        let mut data = vec![0; length];
        for plane in 0..stride {
            let kind = body.byte()?;
            require(is_known(kind, self.edition), Rule::UnknownKind)?;
            require(self.kinds.contains(&kind), Rule::MisplacedKind)?;
            // Planes do not nest, which also bounds the recursion.
            require(kind != PLANES && kind != RECORDS && kind != MAP, Rule::MisplacedKind)?;
            require(kind != COPIES, Rule::MisplacedKind)?;
            let stored_length = body.little_endian(3)? as usize;
            let plane_length = (length + stride - 1 - plane) / stride;
            let plane_data = self.decode_body(kind, body.bytes(stored_length)?, plane_length)?;
            for (index, byte) in plane_data.into_iter().enumerate() {
                data[index * stride + plane] = byte;
            }
        }
        Ok(data)
    }
}

// Section 4.3: static.

struct StaticNode {
    value: u8,
    children: Option<[usize; 2]>,
}

fn decode_static(body: &mut Reader, length: usize) -> Result<Vec<u8>, Rule> {
    let entry_points = read_entry_points(body)?;
    let nodes = read_tree(body, length)?;
    decode_shares(body, length, &entry_points, |body, _| {
        // Test before reading: a root that is a leaf takes no bits.
        let mut node = &nodes[0];
        while let Some(children) = &node.children {
            node = &nodes[children[body.bit()?]];
        }
        Ok(node.value)
    })
}

/// Reads the fields from `symbol_count` to the last `node`, which section 4.12 has too.
fn read_tree(body: &mut Reader, length: usize) -> Result<Vec<StaticNode>, Rule> {
    require(body.little_endian(4)? == length as u64, Rule::SymbolCount)?;
    let nodes = read_nodes(body)?;
    check_tree(&nodes)?;
    Ok(nodes)
}

fn read_nodes(body: &mut Reader) -> Result<Vec<StaticNode>, Rule> {
    let node_count = body.little_endian(2)?;
    require((1..=511).contains(&node_count), Rule::NodeCount)?;
    let allowed = -1..node_count as i16;
    let mut nodes = Vec::new();
    for _ in 0..node_count {
        let value = body.byte()?;
        let left = body.little_endian(2)? as i16;
        let right = body.little_endian(2)? as i16;
        require(allowed.contains(&left) && allowed.contains(&right), Rule::ChildIndex)?;
        require((left == -1) == (right == -1), Rule::OneChild)?;
        let children = (left != -1).then_some([left as usize, right as usize]);
        nodes.push(StaticNode { value, children });
    }
    Ok(nodes)
}

/// Section 4.3.1. The rules hold for every node, also for one that no code in the payload visits.
fn check_tree(nodes: &[StaticNode]) -> Result<(), Rule> {
    let mut is_child = vec![false; nodes.len()];
    for child in nodes.iter().filter_map(|node| node.children).flatten() {
        require(child != 0 && !is_child[child], Rule::ReusedNode)?;
        is_child[child] = true;
    }
    // One parent each is not enough: nodes can form a cycle apart from the root. The check above
    // keeps this walk out of any cycle.
    let (mut pending, mut reached) = (vec![0], 0);
    while let Some(index) = pending.pop() {
        reached += 1;
        pending.extend(nodes[index].children.iter().flatten());
    }
    require(reached == nodes.len(), Rule::UnreachableNode)?;
    let mut has_leaf = [false; 256];
    for leaf in nodes.iter().filter(|node| node.children.is_none()) {
        require(!has_leaf[usize::from(leaf.value)], Rule::DuplicateLeaf)?;
        has_leaf[usize::from(leaf.value)] = true;
    }
    Ok(())
}

/// Section 4.3.2. Returns the first bit of every share, so also the 0 that is not stored.
fn read_entry_points(body: &mut Reader) -> Result<Vec<u64>, Rule> {
    let mut entry_points = vec![0];
    for _ in 0..body.byte()? {
        entry_points.push(body.little_endian(4)?);
    }
    Ok(entry_points)
}

/// Decodes a payload. `decode_byte` is given the byte before it in the same share, if any.
fn decode_shares(
    body: &mut Reader,
    length: usize,
    entry_points: &[u64],
    decode_byte: impl Fn(&mut Reader, Option<u8>) -> Result<u8, Rule>,
) -> Result<Vec<u8>, Rule> {
    let payload_start = body.bits_read;
    let mut data = Vec::new();
    for (share, &entry_point) in entry_points.iter().enumerate() {
        // An empty share has an entry point too.
        require(entry_point == (body.bits_read - payload_start) as u64, Rule::EntryPoint)?;
        // Multiply first: i × (N / S) is another number.
        let share_end = (share + 1) * length / entry_points.len();
        let mut previous = None;
        while data.len() < share_end {
            let byte = decode_byte(body, previous)?;
            data.push(byte);
            previous = Some(byte);
        }
    }
    Ok(data)
}

// Sections 4.5 and 4.6: adaptive and FGK.

const ROOT: usize = 1;
const RESCALE_WEIGHT: u32 = 16384;

fn decode_adaptive(body: &mut Reader, length: usize, tree: &mut Tree) -> Result<Vec<u8>, Rule> {
    let mut data = Vec::new();
    for _ in 0..length {
        data.push(tree.decode_byte(body)?);
        // Also after a block's last byte, so EOS may be coded with the rescaled tree.
        if tree.weights[ROOT] >= RESCALE_WEIGHT {
            tree.rescale();
        }
    }
    require(tree.contents[tree.read_leaf(body)?] == Content::Eos, Rule::MisplacedEos)?;
    Ok(data)
}

fn decode_fgk(body: &mut Reader, length: usize) -> Result<Vec<u8>, Rule> {
    let mut tree = Tree::fgk();
    (0..length).map(|_| tree.decode_byte(body)).collect()
}

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Byte(u8),
    Eos,
    /// ESC or NYT. It stays in the tree when all 256 bytes have a leaf.
    Escape,
    /// Holds the even child, 2k. This k has nothing to do with the node's own number.
    Inner(usize),
}

/// The vectors are indexed by node number, so their element 0 is not a node.
struct Tree {
    contents: Vec<Content>,
    weights: Vec<u32>,
    parents: Vec<usize>,
    bit_to_even_child: usize,
}

impl Tree {
    fn adaptive() -> Tree {
        let contents = vec![Content::Escape, Content::Inner(2), Content::Eos, Content::Escape];
        let weights = vec![u32::MAX, 2, 1, 1];
        Tree { contents, weights, parents: vec![0, 0, ROOT, ROOT], bit_to_even_child: 0 }
    }

    fn fgk() -> Tree {
        let contents = vec![Content::Escape; 2];
        Tree { contents, weights: vec![u32::MAX, 0], parents: vec![0, 0], bit_to_even_child: 1 }
    }

    fn read_leaf(&self, body: &mut Reader) -> Result<usize, Rule> {
        let mut node = ROOT;
        while let Content::Inner(even_child) = self.contents[node] {
            node = even_child + (body.bit()? ^ self.bit_to_even_child);
        }
        Ok(node)
    }

    fn decode_byte(&mut self, body: &mut Reader) -> Result<u8, Rule> {
        let node = self.read_leaf(body)?;
        let byte = match self.contents[node] {
            Content::Byte(byte) => byte,
            Content::Escape => {
                let byte = body.bits(8)? as u8;
                require(!self.contents.contains(&Content::Byte(byte)), Rule::KnownByte)?;
                // The new leaf already counts its byte, so the update starts at its parent.
                self.contents[node] = Content::Inner(node + 1);
                self.contents.extend([Content::Byte(byte), Content::Escape]);
                self.weights.extend([1, self.weights[node]]);
                self.parents.extend([node, node]);
                byte
            }
            _ => return Err(Rule::MisplacedEos),
        };
        self.update(node);
        Ok(byte)
    }

    fn update(&mut self, mut current: usize) {
        while current != ROOT {
            // Up to the current node, weights never rise with the number, so bisection will do.
            let weight = self.weights[current];
            let mut lowest = current;
            if self.weights[current - 1] == weight {
                lowest = self.weights[..current].partition_point(|&other| other > weight);
                // Only in FGK can a parent weigh no more than its child: the sibling of NYT.
                if lowest == self.parents[current] {
                    lowest += 1;
                }
                // Parents stay with the numbers, and children move with the nodes.
                let (moved_up, moved_down) = (self.contents[current], self.contents[lowest]);
                self.place(lowest, moved_up);
                self.place(current, moved_down);
            }
            self.weights[lowest] += 1;
            current = self.parents[lowest];
        }
        self.weights[ROOT] += 1;
    }

    fn place(&mut self, number: usize, content: Content) {
        self.contents[number] = content;
        if let Content::Inner(even_child) = content {
            self.parents[even_child..even_child + 2].fill(number);
        }
    }

    fn rescale(&mut self) {
        let numbers = (ROOT..self.contents.len()).rev();
        let mut leaves = VecDeque::new();
        for number in numbers.clone() {
            if !matches!(self.contents[number], Content::Inner(_)) {
                leaves.push_back(((self.weights[number] / 2).max(1), self.contents[number]));
            }
        }
        let mut inner_nodes = VecDeque::new();
        let first_weight = |queue: &VecDeque<(u32, _)>| queue.front().map_or(u32::MAX, |n| n.0);
        for number in numbers {
            // A tie goes to the leaf. The other choice is as good a tree, but has other codes.
            let take_leaf = first_weight(&leaves) <= first_weight(&inner_nodes);
            let queue = if take_leaf { &mut leaves } else { &mut inner_nodes };
            let (weight, content) = queue.pop_front().expect("there is a node for each number");
            self.weights[number] = weight;
            self.place(number, content);
            if number & 1 == 0 {
                inner_nodes.push_back((weight + self.weights[number + 1], Content::Inner(number)));
            }
        }
    }
}

// Section 4.7: context.

const MAX_CONTEXT_CODE_LENGTH: usize = 12;
/// Only the tables of section 4.13 reach this.
const MAX_CODE_LENGTH: usize = 15;

fn decode_context(body: &mut Reader, length: usize) -> Result<Vec<u8>, Rule> {
    let entry_points = read_entry_points(body)?;
    let last_table = body.bits(5)?;
    let alphabet = read_alphabet(body)?;
    let index_width = usize::BITS - last_table.leading_zeros();
    let mut context_map = [0; 256];
    for &byte in &alphabet {
        context_map[byte] = body.bits(index_width)?;
        require(context_map[byte] <= last_table, Rule::TableIndex)?;
    }
    let length_code = read_length_code(body, MAX_CONTEXT_CODE_LENGTH)?;
    // A table that nothing uses must be complete all the same.
    let mut tables = Vec::new();
    for _ in 0..=last_table {
        tables.push(read_table(body, &alphabet, &length_code)?);
    }
    body.padding()?;
    decode_shares(body, length, &entry_points, |body, previous| {
        // A share starts with table 0, not with the table for byte 0.
        tables[previous.map_or(0, |byte| context_map[usize::from(byte)])].read_symbol(body)
    })
}

fn read_alphabet(body: &mut Reader) -> Result<Vec<usize>, Rule> {
    let mut alphabet = Vec::new();
    for byte in 0..256 {
        if body.bit()? == 1 {
            alphabet.push(byte);
        }
    }
    Ok(alphabet)
}

fn read_length_code(body: &mut Reader, last_symbol: usize) -> Result<Code, Rule> {
    let lengths = (0..=last_symbol).map(|_| body.bits(3)).collect::<Result<Vec<_>, _>>()?;
    Code::new(&lengths, Rule::LengthCode)
}

fn read_table(body: &mut Reader, alphabet: &[usize], length_code: &Code) -> Result<Code, Rule> {
    let mut lengths = [0; 256];
    for &byte in alphabet {
        lengths[byte] = usize::from(length_code.read_symbol(body)?);
    }
    Code::new(&lengths, Rule::TableCode)
}

/// The lengths of a complete code. `read_symbol` takes it to be canonical.
struct Code {
    /// Each list is in rising order. The list for length 0 is empty.
    symbols_by_length: [Vec<u8>; MAX_CODE_LENGTH + 1],
}

impl Code {
    fn new(lengths: &[usize], incomplete: Rule) -> Result<Code, Rule> {
        let mut code = Code { symbols_by_length: Default::default() };
        let mut code_space = 0;
        for (symbol, &length) in lengths.iter().enumerate().filter(|&(_, &length)| length != 0) {
            code.symbols_by_length[length].push(symbol as u8);
            code_space += 1 << (MAX_CODE_LENGTH - length);
        }
        // Unlike DEFLATE, there is no exception for a code of one symbol or none.
        require(code_space == 1 << MAX_CODE_LENGTH, incomplete)?;
        Ok(code)
    }

    fn read_symbol(&self, body: &mut Reader) -> Result<u8, Rule> {
        // `rank` is the bits so far, less the first code of their length. A complete code leaves
        // no pattern unused, so the loop ends by the greatest length.
        let (mut length, mut rank) = (0, 0);
        while rank >= self.symbols_by_length[length].len() {
            rank = (rank - self.symbols_by_length[length].len()) << 1 | body.bit()?;
            length += 1;
        }
        Ok(self.symbols_by_length[length][rank])
    }
}

// Section 4.8: records.

const HAS_ROW: u8 = 4;
const HAS_LOW: u8 = 8;
const HAS_BASE: u8 = 16;

/// Stops after the last `rotation`, since within a map more fields follow.
fn decode_records(body: &mut Reader, length: usize, edition: u8) -> Result<Vec<u8>, Rule> {
    let stride = usize::from(body.byte()?) + 1;
    let head_length = usize::from(body.byte()?);
    require(head_length + stride <= length, Rule::NoRecord)?;
    let head = body.bytes(head_length)?;
    let tail = body.bytes((length - head_length) % stride)?;
    let record_count = (length - head_length) / stride;

    let mut planes = Planes { bytes: vec![vec![0; record_count]; stride], restored: Vec::new() };
    for _ in 0..stride {
        planes.restore_one(body, record_count, edition)?;
    }
    // Only now: `low` and `base` stand for planes as they are before any rotation.
    planes.rotate(body, record_count)?;

    let mut data = head.to_vec();
    for record in 0..record_count {
        data.extend(planes.bytes.iter().map(|plane| plane[record]));
    }
    data.extend(tail);
    Ok(data)
}

struct Planes {
    bytes: Vec<Vec<u8>>,
    restored: Vec<usize>,
}

impl Planes {
    fn restore_one(&mut self, body: &mut Reader, count: usize, edition: u8) -> Result<(), Rule> {
        let plane = usize::from(body.byte()?);
        require(plane < self.bytes.len(), Rule::PlaneIndex)?;
        require(!self.restored.contains(&plane), Rule::PlaneIndex)?;
        let filter = body.byte()?;
        require(filter < 32, Rule::Filter)?;
        let mut lags = vec![1; usize::from(filter & 3)];
        if filter & HAS_ROW != 0 {
            let row = body.little_endian(3)? as usize;
            require(row != 0, Rule::Filter)?;
            lags.push(row);
        }
        let (has_low, has_base) = (filter & HAS_LOW != 0, filter & HAS_BASE != 0);
        let low = self.read_neighbour(body, has_low, count)?;
        let base = self.read_neighbour(body, has_base, count)?;
        let base_low = self.read_neighbour(body, has_low && has_base, count)?;
        let residual = decode_parts(body, count, MAX_SPARSE_DEPTH, edition)?;

        // Section 4.8.1. These differences are of whole numbers: bytes would lose the borrow.
        let mut lows: Vec<i32> =
            (0..count).map(|j| i32::from(low[j]) - i32::from(base_low[j])).collect();
        for &lag in &lags {
            // Downwards, so that each takes away a number that has not changed yet.
            for j in (lag..count).rev() {
                lows[j] -= lows[j - lag];
            }
        }
        let borrow = |j: usize| ((lows[j] + 128).rem_euclid(65536) / 256) as u8;
        let mut sums: Vec<u8> = (0..count).map(|j| residual[j].wrapping_sub(borrow(j))).collect();
        for &lag in &lags {
            for j in lag..count {
                sums[j] = sums[j].wrapping_add(sums[j - lag]);
            }
        }
        self.bytes[plane] = (0..count).map(|j| sums[j].wrapping_add(base[j])).collect();
        self.restored.push(plane);
        Ok(())
    }

    /// Reads `low`, `base` or `base_low`, and gives the bytes of that plane.
    fn read_neighbour(
        &self,
        body: &mut Reader,
        present: bool,
        count: usize,
    ) -> Result<Vec<u8>, Rule> {
        if !present {
            return Ok(vec![0; count]);
        }
        let neighbour = usize::from(body.byte()?);
        require(self.restored.contains(&neighbour), Rule::PlaneIndex)?;
        Ok(self.bytes[neighbour].clone())
    }

    /// Section 4.8.2.
    fn rotate(&mut self, body: &mut Reader, count: usize) -> Result<(), Rule> {
        let mut rotated = Vec::new();
        for _ in 0..body.byte()? {
            let (upper, lower) = (usize::from(body.byte()?), usize::from(body.byte()?));
            for index in [upper, lower] {
                require(index < self.bytes.len(), Rule::Rotation)?;
                require(!rotated.contains(&index), Rule::Rotation)?;
                rotated.push(index);
            }
            for j in 0..count {
                let number = u16::from_be_bytes([self.bytes[upper][j], self.bytes[lower][j]]);
                [self.bytes[upper][j], self.bytes[lower][j]] = number.rotate_right(1).to_be_bytes();
            }
        }
        Ok(())
    }
}

// Sections 4.9 and 4.10: parts, and sparse parts.

/// A sparse part, and the two that it may lie within.
const MAX_SPARSE_DEPTH: usize = 3;

/// `depth_left` is how deep sparse parts may still nest. It bounds the recursion.
fn decode_parts(
    body: &mut Reader,
    length: usize,
    depth_left: usize,
    edition: u8,
) -> Result<Vec<u8>, Rule> {
    let mut data = Vec::new();
    while data.len() < length {
        let part_kind = body.byte()?;
        require(is_known(part_kind, edition), Rule::UnknownKind)?;
        let part_length = body.little_endian(3)? as usize;
        require((1..=length - data.len()).contains(&part_length), Rule::PartLength)?;
        let part_stored_length = body.little_endian(3)? as usize;
        let part = &mut Reader::new(body.bytes(part_stored_length)?, Rule::BodyTooShort);
        // The frame's algorithm has no say: a static frame has context parts, and no static ones.
        data.extend(match part_kind {
            STORED => part.bytes(part_length)?.to_vec(),
            RUN => vec![part.byte()?; part_length],
            CONTEXT => decode_context(part, part_length)?,
            SPARSE if depth_left > 0 => decode_sparse(part, part_length, depth_left - 1, edition)?,
            LENGTHS => decode_lengths(part, part_length)?,
            _ => return Err(Rule::MisplacedKind),
        });
        part.finish()?;
    }
    Ok(data)
}

fn decode_sparse(
    body: &mut Reader,
    length: usize,
    depth_left: usize,
    edition: u8,
) -> Result<Vec<u8>, Rule> {
    let common_byte = body.byte()?;
    let marked = read_bitmap(body, length, depth_left, edition)?;
    let values = decode_parts(body, marked.len(), depth_left, edition)?;
    let mut data = vec![common_byte; length];
    for (index, value) in marked.into_iter().zip(values) {
        data[index] = value;
    }
    Ok(data)
}

/// Gives the marked positions, in rising order.
fn read_bitmap(
    body: &mut Reader,
    length: usize,
    depth_left: usize,
    edition: u8,
) -> Result<Vec<usize>, Rule> {
    let bitmap = decode_parts(body, length.div_ceil(8), depth_left, edition)?;
    let is_marked = |&index: &usize| bit_from_lowest(&bitmap, index) == 1;
    let marked: Vec<usize> = (0..8 * bitmap.len()).filter(is_marked).collect();
    require(marked.iter().all(|&index| index < length), Rule::Padding)?;
    Ok(marked)
}

/// In bitmaps and node payloads alone, the least significant bit of a byte comes first.
fn bit_from_lowest(bytes: &[u8], index: usize) -> u8 {
    bytes[index / 8] >> (index % 8) & 1
}

// Section 4.11: the node payload.

const SEGMENT_LENGTH: usize = 32_768;

enum Subtree {
    /// Holds the bytes of its leaves, from left to right.
    Group(Vec<u8>),
    Fork(Box<[Subtree; 2]>),
}

fn decode_node_payload(body: &mut Reader, length: usize, root: &Subtree) -> Result<Vec<u8>, Rule> {
    let mut data = Vec::new();
    // Segments count from the start of this body, also if it is a plane's or a part's.
    while data.len() < length {
        let segment_length = SEGMENT_LENGTH.min(length - data.len());
        data.extend(read_from(body, root, segment_length)?);
    }
    Ok(data)
}

/// The recursion is as deep as the tree, so at most 255 calls.
fn read_from(body: &mut Reader, subtree: &Subtree, count: usize) -> Result<Vec<u8>, Rule> {
    // This only saves time: every field below would be empty.
    if count == 0 {
        return Ok(Vec::new());
    }
    match subtree {
        Subtree::Group(leaves) => {
            let indices = read_numbers(body, count, leaves.len().ilog2() as usize)?;
            Ok(indices.iter().map(|&index| leaves[usize::from(index)]).collect())
        }
        Subtree::Fork(children) => {
            // The field is there even if all bytes go the same way.
            let sides = read_numbers(body, count, 1)?;
            let ones = sides.iter().filter(|&&side| side == 1).count();
            // All fields below the left child come before the first of the right child.
            let left = read_from(body, &children[0], count - ones)?;
            let right = read_from(body, &children[1], ones)?;
            let mut lists = [left.into_iter(), right.into_iter()];
            let next = |&side: &u8| lists[usize::from(side)].next().expect("they were counted");
            Ok(sides.iter().map(next).collect())
        }
    }
}

/// Reads `sides` or `indices`. Each field has padding of its own, in every segment.
fn read_numbers(body: &mut Reader, count: usize, width: usize) -> Result<Vec<u8>, Rule> {
    let used_bits = count * width;
    let field = body.bytes(used_bits.div_ceil(8))?;
    let mut padding = used_bits..8 * field.len();
    require(padding.all(|bit| bit_from_lowest(field, bit) == 0), Rule::Padding)?;
    // The first bit of an index is its lowest, so it is the last turn on the way to the leaf.
    let number = |i| (0..width).map(|bit| bit_from_lowest(field, i * width + bit) << bit).sum();
    Ok((0..count).map(number).collect())
}

// Section 4.12: tree.

fn decode_tree(body: &mut Reader, length: usize) -> Result<Vec<u8>, Rule> {
    let root = find_groups(&read_tree(body, length)?, 0);
    decode_node_payload(body, length, &root)
}

/// Only the shape counts: not the order of the nodes, nor which bytes occur.
fn find_groups(nodes: &[StaticNode], index: usize) -> Subtree {
    let Some(children) = nodes[index].children else {
        return Subtree::Group(vec![nodes[index].value]);
    };
    match children.map(|child| find_groups(nodes, child)) {
        // Two flat subtrees of different widths do not make a flat one.
        [Subtree::Group(left), Subtree::Group(right)] if left.len() == right.len() => {
            Subtree::Group([left, right].concat())
        }
        subtrees => Subtree::Fork(Box::new(subtrees)),
    }
}

// Section 4.13: lengths.

struct Group<'a> {
    depth: usize,
    leaves: &'a [u8],
}

fn decode_lengths(body: &mut Reader, length: usize) -> Result<Vec<u8>, Rule> {
    let alphabet = read_alphabet(body)?;
    // It has three more symbols than that of section 4.7.
    let length_code = read_length_code(body, MAX_CODE_LENGTH)?;
    let table = read_table(body, &alphabet, &length_code)?;
    body.padding()?;
    let tree = hang_groups(&mut sorted_groups(&table).as_slice(), 0);
    decode_node_payload(body, length, &tree)
}

/// Steps 1 and 2.
fn sorted_groups(table: &Code) -> Vec<Group<'_>> {
    let mut groups = Vec::new();
    for (code_length, bytes) in table.symbols_by_length.iter().enumerate() {
        let mut rest = bytes.as_slice();
        while !rest.is_empty() {
            // The lowest bytes go to the widest group. A complete code has room for its width.
            let width = rest.len().ilog2() as usize;
            let leaves;
            (leaves, rest) = rest.split_at(1 << width);
            groups.push(Group { depth: code_length - width, leaves });
        }
    }
    // Not by code length: a wide group of long codes can stand before a shorter code.
    groups.sort_by_key(|group| (group.depth, group.leaves.len()));
    groups
}

/// Steps 3 and 4. Their paths put the groups from left to right with no gap, so each takes the
/// first free place at its depth. A complete code has just enough groups to fill the tree.
fn hang_groups(groups: &mut &[Group], depth: usize) -> Subtree {
    if groups[0].depth == depth {
        let leaves = groups[0].leaves.to_vec();
        *groups = &groups[1..];
        return Subtree::Group(leaves);
    }
    Subtree::Fork(Box::new([hang_groups(groups, depth + 1), hang_groups(groups, depth + 1)]))
}

// Section 4.14: map.

const DECIMAL: u8 = 1;
const MULTIPLE: u8 = 2;
const DICTIONARY: u8 = 3;
const MAX_EXPONENT: u8 = 22;

fn decode_map(body: &mut Reader, length: usize, edition: u8) -> Result<Vec<u8>, Rule> {
    let map = body.byte()?;
    require(matches!(map, DECIMAL | MULTIPLE | DICTIONARY), Rule::Map)?;
    let value_size = usize::from(body.byte()?);
    require(matches!(value_size, 2 | 4 | 8), Rule::Map)?;
    require(map != DECIMAL || value_size != 2, Rule::Map)?;
    let latent_size = usize::from(body.byte()?);
    require(matches!(latent_size, 1 | 2 | 4 | 8), Rule::Map)?;
    require(latent_size <= value_size, Rule::Map)?;
    require(map != DICTIONARY || latent_size <= 2, Rule::Map)?;
    let head_length = usize::from(body.byte()?);
    require(head_length + value_size <= length, Rule::NoRecord)?;
    let head = body.bytes(head_length)?;
    let tail = body.bytes((length - head_length) % value_size)?;
    let value_count = (length - head_length) / value_size;

    let parameters = match map {
        DECIMAL => Parameters::read_decimal(body)?,
        DICTIONARY => Parameters::read_dictionary(body, value_count, value_size, edition)?,
        _ => Parameters::read_multiple(body)?,
    };
    let latents = decode_records(body, value_count * latent_size, edition)?;
    let mut values = vec![0; value_count * value_size];
    // Every latent, since one under an exception must be valid too.
    for (latent, value) in latents.chunks(latent_size).zip(values.chunks_mut(value_size)) {
        // Latents are unsigned and little-endian, whatever `byte_order` says.
        parameters.write_value(little_endian(latent), value)?;
    }

    let places = read_bitmap(body, value_count, MAX_SPARSE_DEPTH, edition)?;
    // A records body cannot be empty, so it is left out.
    if !places.is_empty() {
        let exceptions = decode_records(body, places.len() * value_size, edition)?;
        // Copied as bytes: `byte_order` does not apply, and a NaN keeps every bit.
        for (place, exception) in places.iter().zip(exceptions.chunks(value_size)) {
            values[place * value_size..][..value_size].copy_from_slice(exception);
        }
    }
    Ok([head, &values, tail].concat())
}

enum Parameters {
    Decimal { big_endian: bool, exponent: u8, offset: u64 },
    Multiple { big_endian: bool, step: u64, offset: u64 },
    Dictionary { last_entry: usize, entries: Vec<u8> },
}

impl Parameters {
    /// Section 4.14.1.
    fn read_decimal(body: &mut Reader) -> Result<Self, Rule> {
        let big_endian = read_is_big_endian(body)?;
        let exponent = body.byte()?;
        require(exponent <= MAX_EXPONENT, Rule::Map)?;
        Ok(Self::Decimal { big_endian, exponent, offset: body.little_endian(8)? })
    }

    /// Section 4.14.2.
    fn read_multiple(body: &mut Reader) -> Result<Self, Rule> {
        let big_endian = read_is_big_endian(body)?;
        let step = body.little_endian(8)?;
        Ok(Self::Multiple { big_endian, step, offset: body.little_endian(8)? })
    }

    /// Section 4.14.3.
    fn read_dictionary(
        body: &mut Reader,
        value_count: usize,
        value_size: usize,
        edition: u8,
    ) -> Result<Self, Rule> {
        let last_entry = body.little_endian(2)? as usize;
        require(last_entry < value_count, Rule::DictionarySize)?;
        // There can be 65,536 entries, which 16 bits cannot count, even if a latent has one byte.
        let entries = decode_records(body, (last_entry + 1) * value_size, edition)?;
        Ok(Self::Dictionary { last_entry, entries })
    }

    /// `value` has `value_size` bytes.
    fn write_value(&self, latent: u64, value: &mut [u8]) -> Result<(), Rule> {
        let size = value.len();
        match *self {
            Self::Decimal { big_endian, exponent, offset } => {
                let bits = decimal_bits(latent.wrapping_add(offset), exponent, size);
                write_integer(bits, big_endian, value);
            }
            Self::Multiple { big_endian, step, offset } => {
                let integer = latent.wrapping_mul(step).wrapping_add(offset);
                write_integer(integer, big_endian, value);
            }
            Self::Dictionary { last_entry, ref entries } => {
                let entry = latent as usize;
                require(entry <= last_entry, Rule::MissingEntry)?;
                value.copy_from_slice(&entries[entry * size..][..size]);
            }
        }
        Ok(())
    }
}

fn read_is_big_endian(body: &mut Reader) -> Result<bool, Rule> {
    let byte_order = body.byte()?;
    require(byte_order <= 1, Rule::Map)?;
    Ok(byte_order == 1)
}

/// Steps 1 to 3 of section 4.14.1, from the sum of the latent and `offset`.
fn decimal_bits(sum: u64, exponent: u8, value_size: usize) -> u64 {
    // The low 52 bits, with their sign.
    let n = (sum << 12) as i64 >> 12;
    // By way of an integer, since `powi` need not be exact. 64 bits hold no more than 10^19.
    let power_of_ten = 10u128.pow(exponent.into()) as f64;
    let quotient = n as f64 / power_of_ten;
    // A binary32 value is rounded twice, so it is not always the one nearest to the true quotient.
    if value_size == 4 { u64::from((quotient as f32).to_bits()) } else { quotient.to_bits() }
}

/// Writes as many of the low bytes of `integer` as `value` has room for.
fn write_integer(integer: u64, big_endian: bool, value: &mut [u8]) {
    value.copy_from_slice(&integer.to_le_bytes()[..value.len()]);
    if big_endian {
        value.reverse();
    }
}

// Section 4.15: copies.

const MIN_COPY_LENGTH: usize = 4;
const HAS_EXTRA: u8 = 255;
const FIRST_NEAR_CODE: usize = 2;
const FIRST_FAR_CODE: usize = 192;
const FIRST_FAR_DISTANCE: usize = 48_641;

struct Copies {
    literal_lengths: Vec<usize>,
    copy_lengths: Vec<usize>,
    distances: Vec<usize>,
}

fn decode_copies(body: &mut Reader, length: usize, edition: u8) -> Result<Vec<u8>, Rule> {
    let copy_count = body.little_endian(3)? as usize;
    let string_length = body.little_endian(3)? as usize;
    require(string_length <= length, Rule::StringLength)?;
    let string = decode_parts(body, string_length, MAX_SPARSE_DEPTH, edition)?;
    let string = &mut Reader::new(&string, Rule::StringTooShort);
    let copies = read_copies(string, copy_count)?;
    // What is left of the string is its literals.
    let literals = string;

    // This comes first, so that no copy can outgrow the block. The sum may not fit 32 bits.
    let copied: u64 = copies.copy_lengths.iter().map(|&copy_length| copy_length as u64).sum();
    require(literals.unread.len() as u64 + copied == length as u64, Rule::CopiesLength)?;

    // Section 4.15.3.
    let mut data: Vec<u8> = Vec::new();
    for copy in 0..copy_count {
        data.extend(literals.bytes(copies.literal_lengths[copy])?);
        let distance = copies.distances[copy];
        require(distance <= data.len(), Rule::Distance)?;
        // One at a time, since a copy may read the bytes that it has just written.
        for _ in 0..copies.copy_lengths[copy] {
            data.push(data[data.len() - distance]);
        }
    }
    data.extend(literals.unread);
    Ok(data)
}

/// Reads the first six sections.
fn read_copies(string: &mut Reader, copy_count: usize) -> Result<Copies, Rule> {
    let literal_length_bytes = string.bytes(copy_count)?;
    let copy_length_bytes = string.bytes(copy_count)?;
    let distances = read_distances(string, copy_count)?;
    let (mut literal_lengths, mut copy_lengths) = (Vec::new(), Vec::new());
    // The extras go copy by copy, not section by section.
    for copy in 0..copy_count {
        literal_lengths.push(with_extra(literal_length_bytes[copy], string)?);
        copy_lengths.push(MIN_COPY_LENGTH + with_extra(copy_length_bytes[copy], string)?);
    }
    Ok(Copies { literal_lengths, copy_lengths, distances })
}

/// Section 4.15.1.
fn with_extra(length_byte: u8, extras: &mut Reader) -> Result<usize, Rule> {
    let extra = if length_byte == HAS_EXTRA { extras.little_endian(3)? as usize } else { 0 };
    Ok(usize::from(length_byte) + extra)
}

/// Section 4.15.2. Reads `distance_codes`, `low_bytes` and `middle_bytes`.
fn read_distances(string: &mut Reader, copy_count: usize) -> Result<Vec<usize>, Rule> {
    let codes: Vec<usize> = string.bytes(copy_count)?.iter().map(|&code| code.into()).collect();
    let codes_from = |first: usize| codes.iter().filter(|&&code| code >= first).count();
    let mut low_bytes = string.bytes(codes_from(FIRST_NEAR_CODE))?.iter();
    let mut middle_bytes = string.bytes(codes_from(FIRST_FAR_CODE))?.iter();
    let mut low = || usize::from(*low_bytes.next().expect("they were counted"));
    let mut middle = || usize::from(*middle_bytes.next().expect("they were counted"));

    // Those of the copies -2 and -1.
    let mut distances = vec![2, 1];
    for &code in &codes {
        let distance = match code {
            0 => distances[distances.len() - 1],
            1 => distances[distances.len() - 2],
            FIRST_NEAR_CODE..FIRST_FAR_CODE => 1 + 256 * (code - FIRST_NEAR_CODE) + low(),
            _ => FIRST_FAR_DISTANCE + 65_536 * (code - FIRST_FAR_CODE) + 256 * middle() + low(),
        };
        // Every copy counts, also one that only repeats a distance.
        distances.push(distance);
    }
    Ok(distances.split_off(2))
}

/// Decodes standard input to standard output. On an error, prints one line and exits with 1.
#[allow(dead_code)] // Unused where this file is a module.
pub fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let edition = match &arguments[..] {
        [] => LATEST_EDITION,
        [flag, number] if flag == "--edition" && number == "1" => 1,
        [flag, number] if flag == "--edition" && number == "2" => 2,
        [flag, number] if flag == "--edition" && number == "3" => 3,
        [flag, number] if flag == "--edition" && number == "4" => 4,
        _ => {
            eprintln!("usage: reference [--edition 1|2|3|4] <STREAM >DATA");
            return ExitCode::from(2);
        }
    };
    let Err(error) = filter(edition) else { return ExitCode::SUCCESS };
    eprintln!("reference: {error}");
    ExitCode::FAILURE
}

fn filter(edition: u8) -> io::Result<()> {
    let mut stream = Vec::new();
    io::stdin().read_to_end(&mut stream)?;
    let mut written = Ok(());
    let verdict = decode_stream(&stream, edition, &mut |block| {
        if written.is_ok() {
            written = io::stdout().write_all(block);
        }
    });
    written?;
    io::stdout().flush()?;
    verdict.map_err(|rule| io::Error::other(format!("breaks rule {} ({rule:?})", rule as u8)))
}
