//! For each kind of body: build a valid one, perhaps damage it, and give it correct checksums.
//! It must decode to its data if it is whole, and as the reference says in any case.

use super::forge::{self, Edit};
use super::structured;
use super::verdict::{Verdict, assert_reference_agrees};
use crate::inputs::bodies;
use crate::inputs::choices::Dice;
use crate::inputs::columns::Values;
use crate::inputs::data::Data;
use crate::inputs::luck::Luck;
use crate::inputs::records::PartForger;
use arbitrary::Arbitrary;
use hufz::__private::bits::BitWriter;
use hufz::__private::format::block::{self, Kind};
use hufz::__private::format::frame::{self, Method};
use hufz::__private::format::map::Section;
use hufz::__private::format::node_bodies::NodeCoder;
use hufz::__private::huffman::adaptive::{AdaptiveTree, Variant};
use hufz::__private::huffman::context::MAX_TABLES;
use hufz::__private::kernel::huffman::encode::TableEncoder;
use hufz::__private::stream::one_shot;
use hufz::{Algorithm, Edition, Options, Stride};
use std::ops::RangeInclusive;

/// Up to enough for every decoding table, and for three segments.
const BYTES: RangeInclusive<usize> = 128..=80 << 10;
/// From enough for the longest record.
const RECORDS_BYTES: RangeInclusive<usize> = 256..=128 << 10;
/// Up to enough for three rescales.
const ADAPTIVE_BYTES: RangeInclusive<usize> = 128..=32 << 10;

/// What happens to the last block.
#[derive(Arbitrary, Debug)]
pub(super) struct Harm {
    length_change: Option<i8>,
    edits: Vec<Edit>,
}

impl Harm {
    pub(super) fn apply(&self, (_, length, body): &mut Block) {
        forge::apply(&self.edits, body);
        *length = length.saturating_add_signed(self.length_change.unwrap_or(0).into());
    }
}

/// A kind, a decoded length and a body.
pub(super) type Block = (Kind, usize, Vec<u8>);

fn check(luck: Luck, method: Method, mut blocks: Vec<Block>, data: Vec<u8>, harm: &Harm) {
    let Some(last @ (_, 1.., _)) = blocks.last_mut() else { return };
    harm.apply(last);
    let verdict = assert_reference_agrees(luck.cpu(), &forge::frame(method, &blocks, &data));
    if harm.edits.is_empty() && harm.length_change.is_none() {
        verdict.assert_equals(&Verdict { output: data, error: None });
    }
}

/// Any tree and any number of entry points.
pub fn static_body(input: &[u8]) {
    structured(input, |luck, (shape, harm, data, mut dice): ((bool, u8), Harm, Data, Dice)| {
        let (is_canonical, last_leaf) = shape;
        let counts = [usize::from(last_leaf) + 1, dice.magnitude(8) + 1];
        let mut data = data.expand(luck.budget(BYTES));
        let body = if is_canonical {
            bodies::canonical_static(
                &mut dice,
                &mut TableEncoder::new(luck.cpu()),
                counts,
                &mut data,
            )
        } else {
            bodies::any_static(&mut dice, counts, &mut data)
        };
        check(luck, Method::Static, vec![(Kind::Static, data.len(), body)], data, &harm);
    });
}

/// Any tables, any map and any number of entry points.
pub fn context_body(input: &[u8]) {
    structured(input, |luck, (last_byte, harm, data, mut dice): (u8, Harm, Data, Dice)| {
        let budget = luck.budget(BYTES);
        let mut data = data.expand(budget);
        bodies::confine(&mut data, usize::from(last_byte) + 1);
        // A table takes as long as many bytes.
        let table_count = dice.magnitude(5) % MAX_TABLES.min(budget / 64) + 1;
        let counts = [table_count, dice.magnitude(8) + 1];
        let (mut encoder, mut body) = (TableEncoder::new(luck.cpu()), Vec::new());
        bodies::any_context(&mut dice, &mut encoder, counts, &data, &mut body);
        check(luck, Method::Context, vec![(Kind::Context, data.len(), body)], data, &harm);
    });
}

/// Each stride, in both kinds of frame.
pub fn planes_body(input: &[u8]) {
    structured(input, |luck, (stride, algorithm, harm, data): (u8, u8, Harm, Data)| {
        let data = data.expand(luck.budget(BYTES));
        let algorithms = [Algorithm::Static, Algorithm::Auto, Algorithm::Context];
        let algorithms = &algorithms[..if luck.is_patient() { 3 } else { 2 }];
        let options = Options::new()
            .edition(Edition::First)
            .algorithm(algorithms[usize::from(algorithm) % algorithms.len()])
            .stride([Stride::Two, Stride::Four, Stride::Eight][usize::from(stride) % 3]);
        let mut stream: Vec<u8> = Vec::new();
        one_shot::compress_on(luck.cpu(), &data, &options, &mut stream);
        let is_static = stream.starts_with(&Method::Static.header());
        let method = either_frame(is_static);
        let block: &[u8] = &stream[frame::HEADER_BYTES..stream.len() - frame::END_BYTES];
        if block.starts_with(&[Kind::Planes as u8])
            && block[1..4] == (data.len() as u32).to_le_bytes()[..3]
        {
            let body = block[block::HEADER_BYTES..].to_vec();
            check(luck, method, vec![(Kind::Planes, data.len(), body)], data, &harm);
        }
    });
}

/// Any stride, head, order of planes, filters and rotations, and parts of every kind.
pub fn records_body(input: &[u8]) {
    structured(input, |luck, (is_static, harm, data, dice): (bool, Harm, Data, Dice)| {
        let budget = luck.budget(RECORDS_BYTES);
        let data = data.expand(budget);
        if data.is_empty() {
            return;
        }
        let mut body: Vec<u8> = Vec::new();
        PartForger::new(dice, luck.cpu(), budget).write_records(&data, &mut body);
        check(luck, either_frame(is_static), vec![(Kind::Records, data.len(), body)], data, &harm);
    });
}

pub(super) fn either_frame(is_static: bool) -> Method {
    if is_static { Method::Static } else { Method::Context }
}

/// A node payload under any tree, or under any lengths.
pub fn node_body(input: &[u8]) {
    structured(
        input,
        |luck, (shape, harm, data, mut dice): ((bool, bool, u8), Harm, Data, Dice)| {
            let (is_static, has_tree, last_leaf) = shape;
            let (mut data, leaf_count) =
                (data.expand(luck.budget(BYTES)), usize::from(last_leaf) + 1);
            let (mut coder, mut body) = (NodeCoder::new(luck.cpu()), Vec::new());
            let kind = if has_tree {
                body = bodies::any_tree(&mut dice, &mut coder, leaf_count, &mut data);
                Kind::Tree
            } else {
                bodies::confine(&mut data, leaf_count);
                bodies::any_lengths(&mut dice, &mut coder, &data, &mut body);
                Kind::Lengths
            };
            check(luck, either_frame(is_static), vec![(kind, data.len(), body)], data, &harm);
        },
    );
}

/// Each map, with any sizes, head and exceptions, and any recipe for each section.
pub fn map_body(input: &[u8]) {
    structured(
        input,
        |luck, (shape, harm, values, mut dice): ((bool, u16), Harm, Values, Dice)| {
            let ((is_static, shortfall), budget) = (shape, luck.budget(RECORDS_BYTES));
            let length = budget - usize::from(shortfall) % (budget - 7);
            let (data, column) = values.any_column(&mut dice, luck.cpu(), length);
            let (mut parts, mut body) = (PartForger::new(dice, luck.cpu(), budget), Vec::new());
            column.write(&data, &mut body, |section, bytes, output| match section {
                Section::Bitmap => parts.write(bytes, output),
                _ => parts.write_records(bytes, output),
            });
            check(luck, either_frame(is_static), vec![(Kind::Map, data.len(), body)], data, &harm);
        },
    );
}

fn adapting_body(input: &[u8], method: Method, kind: Kind, variant: Variant) {
    structured(input, |luck, (block_bytes, harm, data): (u16, Harm, Data)| {
        let data = data.expand(luck.budget(ADAPTIVE_BYTES));
        let mut tree = AdaptiveTree::new(variant);
        let encode = |chunk: &[u8]| -> Block {
            if variant == Variant::Fgk {
                tree = AdaptiveTree::new(variant);
            }
            let mut body: Vec<u8> = Vec::new();
            tree.encode(chunk, &mut BitWriter::new(&mut body));
            (kind, chunk.len(), body)
        };
        // From one block to 16.
        let block_bytes = data.len() / 16 + 1 + ((usize::from(block_bytes) * data.len()) >> 16);
        let blocks = data.chunks(block_bytes).map(encode).collect();
        check(luck, method, blocks, data, &harm);
    });
}

/// Several blocks on one tree.
pub fn adaptive_body(input: &[u8]) {
    adapting_body(input, Method::Adaptive, Kind::Adaptive, Variant::Adaptive);
}

/// Several blocks, each with a new tree.
pub fn fgk_body(input: &[u8]) {
    adapting_body(input, Method::Fgk, Kind::Fgk, Variant::Fgk);
}
