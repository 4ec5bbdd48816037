//! For each kind of body: build a valid one, perhaps damage it, and give it correct checksums.
//! It must decode to its data if it is whole, and as the reference says in any case.

use super::data::Data;
use super::forge::{self, Edit};
use super::structured;
use super::verdict::{Verdict, assert_reference_agrees};
use arbitrary::Arbitrary;
use hufz::__private::bits::BitWriter;
use hufz::__private::format::block::{self, Kind};
use hufz::__private::format::frame::{self, Method};
use hufz::__private::format::{context_body, shares, static_body};
use hufz::__private::huffman::builder;
use hufz::__private::huffman::code::CodeTable;
use hufz::__private::huffman::context::{ContextCode, MAX_TABLES};
use hufz::__private::huffman::dynamic::{DynamicTree, Variant};
use hufz::__private::huffman::histogram::Counts;
use hufz::__private::huffman::kernel::Cpu;
use hufz::__private::huffman::kernel::encode::TableEncoder;
use hufz::__private::huffman::tree::{Node, Tree};
use hufz::{Algorithm, Options, Stride};

/// Enough for every decoding table, and for two rescales.
const MAX_BYTES: usize = 26_000;

/// What happens to the last block.
#[derive(Arbitrary, Debug)]
struct Harm {
    length_change: Option<i8>,
    edits: Vec<Edit>,
}

fn check(method: Method, mut blocks: Vec<(Kind, usize, Vec<u8>)>, data: &[u8], harm: &Harm) {
    let Some((_, length @ 1.., body)) = blocks.last_mut() else { return };
    forge::apply(&harm.edits, body);
    *length = length.saturating_add_signed(harm.length_change.unwrap_or(0).into());
    let verdict = assert_reference_agrees(&forge::frame(method, &blocks, data));
    if harm.edits.is_empty() && harm.length_change.is_none() {
        verdict.assert_equals(&Verdict { output: data.to_vec(), error: None });
    }
}

/// Any shape of tree: each choice splits a leaf, and the large ones take the newest, to go deep.
fn grow_tree(choices: &[u8], leaf_count: u8) -> Tree {
    let mut nodes: Vec<Node> = vec![Node::leaf(0)];
    let mut leaves: Vec<usize> = vec![0];
    for (value, &choice) in (1..=leaf_count).zip(choices.iter().cycle()) {
        let index = leaves.remove(usize::from(choice).min(leaves.len() - 1));
        let left = nodes.len();
        nodes.extend([nodes[index], Node::leaf(value)]);
        nodes[index] = Node { value: choice, left: left as i16, right: left as i16 + 1 };
        leaves.extend([left, left + 1]);
    }
    Tree::from_nodes(nodes).expect("a tree that was grown is valid")
}

/// Any tree and any number of entry points.
pub fn static_body(input: &[u8]) {
    structured(
        input,
        |(entry_count, leaf_count, harm, data, choices): (u8, u8, Harm, Data, Vec<u8>)| {
            let tree = grow_tree(&choices, leaf_count);
            let mut paths: Vec<(u8, Vec<bool>)> = tree.paths();
            paths.sort();
            let longest = paths.iter().map(|(_, path)| path.len()).fold(12, usize::max);
            let mut data: Vec<u8> = data.expand(MAX_BYTES * 12 / longest);
            data.iter_mut().for_each(|byte| *byte = paths[usize::from(*byte) % paths.len()].0);

            let (mut body, mut payload): (Vec<u8>, Vec<u8>) = (vec![entry_count], Vec::new());
            let mut writer = BitWriter::new(&mut payload);
            for (index, share) in
                shares::ranges(data.len(), usize::from(entry_count) + 1).enumerate()
            {
                body.extend((writer.bit_len() as u32).to_le_bytes().iter().filter(|_| index > 0));
                for bits in
                    data[share].iter().flat_map(|&byte| paths[usize::from(byte)].1.chunks(32))
                {
                    writer.put(
                        bits.iter().fold(0, |code, &bit| code << 1 | u64::from(bit)),
                        bits.len() as u32,
                    );
                }
            }
            static_body::write_bare_header(data.len() as u32, &tree, &mut body);
            body.extend(payload);
            check(Method::Static, vec![(Kind::Static, data.len(), body)], &data, &harm);
        },
    );
}

/// Any tables, any map and any number of entry points.
pub fn context_body(input: &[u8]) {
    structured(input, |(shape, harm, data, choices): ([u8; 4], Harm, Data, Vec<u8>)| {
        let [entry_count, last_byte, last_table, max_bits] = shape;
        let mut choices = choices.into_iter().cycle().chain(std::iter::repeat(0));
        let mut choose = || choices.next().unwrap_or(0);
        let table = |_| -> CodeTable {
            let mut counts: Counts = [0; 256];
            counts[..=usize::from(last_byte)].fill_with(|| 1 << (choose() % 16));
            builder::limited_code(&counts, 12 - max_bits % 5)
        };
        let tables: Vec<CodeTable> =
            (0..=usize::from(last_table) % MAX_TABLES).map(table).collect();
        let table_after: [u8; 256] = std::array::from_fn(|_| choose() % tables.len() as u8);
        let mut data: Vec<u8> = data.expand(MAX_BYTES);
        data.iter_mut()
            .for_each(|byte| *byte = byte.checked_rem(last_byte.wrapping_add(1)).unwrap_or(*byte));

        let (code, mut body): (ContextCode, Vec<u8>) =
            (ContextCode::new(tables, table_after), Vec::new());
        let share_count = usize::from(entry_count) + 1;
        context_body::write(
            &mut TableEncoder::new(Cpu::detect()),
            &code,
            &data,
            share_count,
            &mut body,
        );
        check(Method::Context, vec![(Kind::Context, data.len(), body)], &data, &harm);
    });
}

/// Each stride, in both kinds of frame.
pub fn planes_body(input: &[u8]) {
    structured(input, |(stride, algorithm, harm, data): (u8, u8, Harm, Data)| {
        let data: Vec<u8> = data.expand(MAX_BYTES);
        let choices = [
            (Algorithm::Static, Method::Static),
            (Algorithm::Auto, Method::Static),
            (Algorithm::Context, Method::Context),
        ];
        let (algorithm, method) = choices[usize::from(algorithm) % choices.len()];
        let stride: Stride = [Stride::Two, Stride::Four, Stride::Eight][usize::from(stride) % 3];
        let stream: Vec<u8> =
            hufz::compress(&data, &Options::new().algorithm(algorithm).stride(stride));
        let block: &[u8] = &stream[frame::HEADER_BYTES..stream.len() - frame::END_BYTES];
        if block.starts_with(&[Kind::Planes as u8])
            && block[1..4] == (data.len() as u32).to_le_bytes()[..3]
        {
            check(
                method,
                vec![(Kind::Planes, data.len(), block[block::HEADER_BYTES..].to_vec())],
                &data,
                &harm,
            );
        }
    });
}

fn dynamic_body(input: &[u8], method: Method, kind: Kind, variant: Variant) {
    structured(input, |(block_bytes, harm, data): (u16, Harm, Data)| {
        let data: Vec<u8> = data.expand(MAX_BYTES);
        let mut tree = DynamicTree::new(variant);
        let encode = |chunk: &[u8]| -> (Kind, usize, Vec<u8>) {
            if variant == Variant::Fgk {
                tree = DynamicTree::new(variant);
            }
            let mut body: Vec<u8> = Vec::new();
            tree.encode(chunk, &mut BitWriter::new(&mut body));
            (kind, chunk.len(), body)
        };
        let blocks =
            data.chunks(usize::from(block_bytes).max(data.len() / 50 + 1)).map(encode).collect();
        check(method, blocks, &data, &harm);
    });
}

/// Several blocks on one tree.
pub fn adaptive_body(input: &[u8]) {
    dynamic_body(input, Method::Adaptive, Kind::Adaptive, Variant::Adaptive);
}

/// Several blocks, each with a new tree.
pub fn fgk_body(input: &[u8]) {
    dynamic_body(input, Method::Fgk, Kind::Fgk, Variant::Fgk);
}
