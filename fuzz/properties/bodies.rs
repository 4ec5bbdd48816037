//! For each kind of body: build a valid one, perhaps damage it, and give it correct checksums.
//! It must decode to its data if it is whole, and as the reference says in any case.

use super::forge::{self, Edit};
use super::structured;
use super::verdict::{Verdict, assert_reference_agrees};
use crate::inputs::bodies;
use crate::inputs::choices::Dice;
use crate::inputs::data::Data;
use crate::inputs::luck::Luck;
use crate::inputs::records::{self, PartForger};
use arbitrary::Arbitrary;
use hufz::__private::bits::BitWriter;
use hufz::__private::format::block::{self, Kind};
use hufz::__private::format::frame::{self, Method};
use hufz::__private::format::records::RecordCoder;
use hufz::__private::huffman::adaptive::{AdaptiveTree, Variant};
use hufz::__private::huffman::context::MAX_TABLES;
use hufz::__private::kernel::huffman::encode::TableEncoder;
use hufz::__private::stream::one_shot;
use hufz::{Algorithm, Edition, Options, Stride};
use std::ops::RangeInclusive;

/// Up to enough for every decoding table.
const BYTES: RangeInclusive<usize> = 128..=64 << 10;
/// From enough for the longest record.
const RECORDS_BYTES: RangeInclusive<usize> = 256..=128 << 10;
/// Up to enough for three rescales.
const DYNAMIC_BYTES: RangeInclusive<usize> = 128..=32 << 10;

/// What happens to the last block.
#[derive(Arbitrary, Debug)]
struct Harm {
    length_change: Option<i8>,
    edits: Vec<Edit>,
}

/// A kind, a decoded length and a body.
type Block = (Kind, usize, Vec<u8>);

fn check(luck: Luck, method: Method, mut blocks: Vec<Block>, data: Vec<u8>, harm: &Harm) {
    let Some((_, length @ 1.., body)) = blocks.last_mut() else { return };
    forge::apply(&harm.edits, body);
    *length = length.saturating_add_signed(harm.length_change.unwrap_or(0).into());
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
        let method = if is_static { Method::Static } else { Method::Context };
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
    structured(input, |luck, (is_static, harm, data, mut dice): (bool, Harm, Data, Dice)| {
        let budget = luck.budget(RECORDS_BYTES);
        let data = data.expand(budget);
        if data.is_empty() {
            return;
        }
        let recipe = records::any_recipe(&mut dice, data.len());
        let (mut parts, mut body) = (PartForger::new(dice, luck.cpu(), budget), Vec::new());
        let mut coder = RecordCoder::new(luck.cpu());
        coder.write(&recipe, &data, &mut body, |planes, index, filter, output| {
            planes.write(index, filter, output, |residual, output| parts.write(residual, output));
        });
        let method = if is_static { Method::Static } else { Method::Context };
        check(luck, method, vec![(Kind::Records, data.len(), body)], data, &harm);
    });
}

fn tree_body(input: &[u8], method: Method, kind: Kind, variant: Variant) {
    structured(input, |luck, (block_bytes, harm, data): (u16, Harm, Data)| {
        let data = data.expand(luck.budget(DYNAMIC_BYTES));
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
    tree_body(input, Method::Adaptive, Kind::Adaptive, Variant::Adaptive);
}

/// Several blocks, each with a new tree.
pub fn fgk_body(input: &[u8]) {
    tree_body(input, Method::Fgk, Kind::Fgk, Variant::Fgk);
}
