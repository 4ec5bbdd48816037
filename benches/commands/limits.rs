//! The worst valid streams, each at one size and at ten times that.

use crate::process::{self, Cost, Feed, Job};
use crate::{HUFZ, Inputs};
use hufz::__private::format::block::{self, Chain, Kind, MAX_DECODED_BYTES};
use hufz::__private::format::fields::u24_bytes;
use hufz::__private::format::frame::{self, Method};
use hufz::__private::format::map::{Column, Section};
use hufz::__private::format::node_bodies::NodeCoder;
use hufz::__private::format::parts::{self, MAX_SPARSE_DEPTH};
use hufz::__private::format::{context_body, static_body};
use hufz::__private::huffman::builder;
use hufz::__private::huffman::context::{ContextCode, MAX_TABLES};
use hufz::__private::huffman::tree::{Node, Tree};
use hufz::__private::kernel::{Cpu, huffman::encode::TableEncoder};
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// A block of zero bytes: its kind, its decoded length and its body.
type Block = (Kind, usize, fn() -> Vec<u8>);

/// Blocks that are repeated for some rounds.
struct Case {
    name: &'static str,
    rounds: usize,
    blocks: &'static [Block],
}

impl Case {
    const fn new(name: &'static str, rounds: usize, blocks: &'static [Block]) -> Self {
        Self { name, rounds, blocks }
    }
}

/// A tree in which a zero takes `depth` bits, all of them ones.
fn deep_tree(depth: u8) -> Tree {
    let level = |level: u8| -> [Node; 2] {
        let index: i16 = 2 * i16::from(level);
        [Node { value: 0, left: index + 1, right: index + 2 }, Node::leaf(level + 1)]
    };
    let nodes: Vec<Node> = (0..depth).flat_map(level).chain([Node::leaf(0)]).collect();
    Tree::from_nodes(nodes).expect("a chain")
}

/// A tree body in which each of `count` zeros passes 254 forks.
fn deep_nodes(count: usize) -> Vec<u8> {
    let mut body: Vec<u8> = Vec::new();
    NodeCoder::new(Cpu::detect()).write_tree(&deep_tree(255), &vec![0; count], &mut body);
    body
}

/// A lengths body for one zero, with a code for every byte, and the zero's the longest.
fn most_lengths() -> Vec<u8> {
    // Seven codes leave 256 places of 15 bits, of which seven codes of 14 bits take two each.
    let lengths = std::array::from_fn(|byte| match 256 - byte {
        short @ ..=7 => short as u8,
        8..=14 => 14,
        _ => 15,
    });
    let mut body: Vec<u8> = Vec::new();
    NodeCoder::new(Cpu::detect()).write_lengths(&lengths, &[0], &mut body);
    body
}

/// A static body in which each of `count` zeros, a multiple of 8, takes `depth` bits.
fn deep_body(depth: u8, count: usize) -> Vec<u8> {
    let mut body: Vec<u8> = vec![0];
    static_body::write_bare_header(count as u32, &deep_tree(depth), &mut body);
    body.resize(body.len() + count / 8 * usize::from(depth), 0xFF);
    body
}

fn largest_planes() -> Vec<u8> {
    let plane: Vec<u8> = deep_body(15, MAX_DECODED_BYTES / 2);
    let header: Vec<u8> = [&[Kind::Static as u8][..], &u24_bytes(plane.len())].concat();
    [&[2][..], &header, &plane, &header, &plane].concat()
}

/// The largest decoding tables, in few bytes.
fn most_tables() -> Vec<u8> {
    let counts = std::array::from_fn(|byte| 4096_u64.unbounded_shr(byte as u32));
    let code = ContextCode::new(vec![builder::limited_code(&counts, 12); MAX_TABLES], [0; 256]);
    let mut body: Vec<u8> = Vec::new();
    context_body::write(&mut TableEncoder::new(Cpu::detect()), &code, &[0], 1, &mut body);
    body
}

fn part(kind: Kind, length: usize, body: &[u8]) -> Vec<u8> {
    let mut part: Vec<u8> = Vec::new();
    parts::append(&mut part, length, |output| {
        output.extend(body);
        kind
    });
    part
}

/// A sparse part of `length` bytes, a power of two, that holds `depth - 1` more in both its bitmap
/// and its values. It marks every byte, and `values` writes the innermost ones.
fn sparse_part(depth: u8, length: usize, values: &dyn Fn(usize) -> Vec<u8>) -> Vec<u8> {
    if depth == 0 {
        return values(length);
    }
    let bitmap = sparse_part(depth - 1, length / 8, &|length| part(Kind::Run, length, &[0xFF]));
    part(Kind::Sparse, length, &[vec![0], bitmap, sparse_part(depth - 1, length, values)].concat())
}

fn zeros_part(length: usize) -> Vec<u8> {
    part(Kind::Run, length, &[0])
}

/// Parts that take nearly two bytes for each of `length` zeros.
fn bulky_parts(length: usize) -> Vec<u8> {
    part(Kind::Stored, 8, &[0; 8]).repeat(length / 8)
}

/// A records body in which each plane has `parts`, the highest order, a row of 1 and a rotation. All
/// but the first also have the first as `low`, `base` and `base_low`.
fn records_body(stride: usize, parts: &[u8]) -> Vec<u8> {
    let mut body: Vec<u8> = vec![(stride - 1) as u8, 0];
    for plane in 0..stride {
        body.push(plane as u8);
        body.extend(if plane == 0 { &[7, 1, 0, 0][..] } else { &[31, 1, 0, 0, 0, 0, 0] });
        body.extend(parts);
    }
    body.push((stride / 2) as u8);
    body.extend((0..stride / 2 * 2).map(|plane| plane as u8));
    body
}

/// A map body of `length` zeros with the most entries, in which every value is an exception too.
/// `section` gives the parts for so many zeros.
fn map_body(length: usize, section: &dyn Fn(usize) -> Vec<u8>) -> Vec<u8> {
    let (data, mut column, mut body) = (vec![0; length], Column::default(), Vec::new());
    column.restart(&data, 0, [2, 2]);
    (column.entries, column.exceptions) = (vec![0; length.min(2 << 16)], data.clone());
    column.write(&data, &mut body, |name, bytes, output| {
        output.extend(match name {
            Section::Bitmap => part(Kind::Run, bytes.len(), &[0xFF]),
            _ => records_body(2, &section(bytes.len() / 2)),
        });
    });
    body
}

fn copies_body(copy_count: usize, string_length: usize, parts: &[u8]) -> Vec<u8> {
    [&u24_bytes(copy_count)[..], &u24_bytes(string_length), parts].concat()
}

/// The largest block of copies of 4 bytes, whose distances are 2 and 1 in turn. So each overlaps, and
/// waits for the one before it.
fn most_copies() -> Vec<u8> {
    let count = MAX_DECODED_BYTES / 4 - 1;
    let parts: [Vec<u8>; 4] = [
        part(Kind::Stored, 1, &[4]),
        zeros_part(2 * count - 1),
        part(Kind::Run, count, &[1]),
        zeros_part(4),
    ];
    copies_body(count, 3 * count + 4, &parts.concat())
}

/// The largest block of short copies whose distances are recent, overlapping, near or far at random,
/// so that no branch on them can be predicted.
fn erratic_copies() -> Vec<u8> {
    /// They leave the first copy about 400 KiB, which is more than the farthest distance.
    const COUNT: usize = 750_000;
    let noise = |section: u8, index: usize| {
        crc32fast::hash(&[&[section][..], &(index as u64).pow(3).to_le_bytes()].concat()) as u8
    };
    // The first copy has one literal and the distance 1, and its extra fills the block.
    let section = |number: u8, first: u8, choices: &[u8]| -> Vec<u8> {
        let choose = |index| choices[usize::from(noise(number, index)) % choices.len()];
        [first].into_iter().chain((1..COUNT).map(choose)).collect()
    };
    let (literal_lengths, copy_lengths) = (section(0, 1, &[0, 1]), section(1, 255, &[0, 1]));
    let codes = section(2, 0, &[0, 1, 2, 2, 2, 100, 192, 194]);
    let codes_from = |first: u8| codes.iter().filter(|&&code| code >= first).count();
    let low_bytes: Vec<u8> = (0..codes_from(2)).map(|index| noise(3, index) % 16).collect();
    let middle_bytes: Vec<u8> = (0..codes_from(192)).map(|index| noise(4, index)).collect();
    let sum = |bytes: &[u8]| bytes.iter().map(|&byte| usize::from(byte)).sum::<usize>();
    let literals: Vec<u8> = vec![0; sum(&literal_lengths)];
    let extra = u24_bytes(MAX_DECODED_BYTES - literals.len() - 4 * COUNT - sum(&copy_lengths));
    let string: Vec<u8> =
        [literal_lengths, copy_lengths, codes, low_bytes, middle_bytes, extra.into(), literals]
            .concat();
    copies_body(COUNT, string.len(), &part(Kind::Stored, string.len(), &string))
}

const LARGEST_PLANES: Block = (Kind::Planes, MAX_DECODED_BYTES, largest_planes);
const LARGEST_MAP: Block = (Kind::Map, MAX_DECODED_BYTES, || {
    map_body(MAX_DECODED_BYTES, &|length| sparse_part(MAX_SPARSE_DEPTH, length, &zeros_part))
});

/// The small ones come first. A child's peak memory starts at that of this process, which the large
/// blocks raise.
const CASES: [Case; 20] = [
    Case::new("One-byte stored blocks", 400_000, &[(Kind::Stored, 1, || vec![0])]),
    Case::new("One-byte FGK blocks", 200_000, &[(Kind::Fgk, 1, || vec![0])]),
    Case::new("One-byte blocks of 32 tables", 2000, &[(Kind::Context, 1, most_tables)]),
    Case::new(
        "One-byte parts of 32 tables",
        8,
        &[(Kind::Records, 256, || {
            records_body(1, &part(Kind::Context, 1, &most_tables()).repeat(256))
        })],
    ),
    Case::new(
        "One-byte parts of 256 code lengths",
        100,
        &[(Kind::Records, 256, || {
            records_body(1, &part(Kind::Lengths, 1, &most_lengths()).repeat(256))
        })],
    ),
    Case::new("One-byte blocks of a tree 255 deep", 2000, &[(Kind::Tree, 1, || deep_nodes(1))]),
    Case::new("Maps of 8 values", 20_000, &[(Kind::Map, 16, || map_body(16, &zeros_part))]),
    Case::new(
        "Blocks of one copy",
        100_000,
        &[(Kind::Copies, 5, || copies_body(1, 4, &part(Kind::Stored, 4, &[1, 0, 0, 0])))],
    ),
    Case::new(
        "Blocks of one 2-byte record",
        50_000,
        &[(Kind::Records, 2, || records_body(2, &zeros_part(1)))],
    ),
    Case::new(
        "Blocks of one 256-byte record",
        1000,
        &[(Kind::Records, 256, || records_body(256, &zeros_part(1)))],
    ),
    Case::new("Trees 255 deep", 8, &[(Kind::Static, 32_000, || deep_body(255, 32_000))]),
    Case::new("Trees 255 deep, node by node", 8, &[(Kind::Tree, 32_000, || deep_nodes(32_000))]),
    Case::new("Longest runs", 200, &[(Kind::Run, MAX_DECODED_BYTES, || vec![0])]),
    Case::new(
        "Rows of 1, with every filter",
        4,
        &[(Kind::Records, MAX_DECODED_BYTES, || {
            records_body(16, &zeros_part(MAX_DECODED_BYTES / 16))
        })],
    ),
    Case::new(
        "Deepest and largest sparse parts",
        4,
        &[(Kind::Records, MAX_DECODED_BYTES, || {
            records_body(1, &sparse_part(MAX_SPARSE_DEPTH, MAX_DECODED_BYTES, &zeros_part))
        })],
    ),
    Case::new("Most copies, all overlapping", 4, &[(Kind::Copies, MAX_DECODED_BYTES, most_copies)]),
    Case::new("Short copies at random", 4, &[(Kind::Copies, MAX_DECODED_BYTES, erratic_copies)]),
    Case::new("Largest maps, all of exceptions", 4, &[LARGEST_MAP]),
    Case::new("Largest bodies and planes", 4, &[LARGEST_PLANES]),
    // Each kind fills other buffers of a thread, and the quick ones wait in line behind the slow one.
    Case::new(
        "Largest bodies of five kinds in turn",
        2,
        &[
            LARGEST_PLANES,
            LARGEST_MAP,
            (Kind::Records, MAX_DECODED_BYTES, || {
                records_body(1, &sparse_part(1, MAX_DECODED_BYTES, &bulky_parts))
            }),
            (Kind::Records, MAX_DECODED_BYTES, || {
                records_body(2, &bulky_parts(MAX_DECODED_BYTES / 2))
            }),
            (Kind::Copies, MAX_DECODED_BYTES, || {
                copies_body(0, MAX_DECODED_BYTES, &sparse_part(1, MAX_DECODED_BYTES, &bulky_parts))
            }),
        ],
    ),
];

/// Returns the length of its data.
fn write_stream(case: &Case, rounds: usize, path: &Path) -> io::Result<u64> {
    let mut methods = [Method::Static, Method::Context, Method::Fgk].into_iter();
    let method = methods.find(|&it| case.blocks[0].0.belongs_in(it)).expect("a kind of block");
    let mut file: BufWriter<File> = BufWriter::new(File::create(path)?);
    file.write_all(&method.header())?;
    let (mut chain, mut data_crc) = (Chain::new(method), crc32fast::Hasher::new());
    // Only one block is in memory at a time.
    let (mut block, mut zeros_crc) = (Vec::new(), crc32fast::Hasher::new());
    let mut unsealed_header = [0; block::HEADER_BYTES];
    for &(kind, length, body) in case.blocks.iter().cycle().take(rounds * case.blocks.len()) {
        if block.is_empty() || case.blocks.len() > 1 {
            block = Vec::new();
            zeros_crc.reset();
            zeros_crc.update(&vec![0; length]);
            block::append(&mut block, length, |output| {
                output.extend(body());
                kind
            });
            unsealed_header.copy_from_slice(&block[..block::HEADER_BYTES]);
        }
        block[..block::HEADER_BYTES].copy_from_slice(&unsealed_header);
        chain.seal(&mut block);
        data_crc.combine(&zeros_crc);
        file.write_all(&block)?;
    }
    block.clear();
    frame::write_end(chain.position, data_crc.finalize(), &mut block);
    file.write_all(&block).and_then(|()| file.flush()).map(|()| chain.position)
}

pub fn print(inputs: &Inputs) -> io::Result<()> {
    println!(
        "| Worst valid stream, `-T2` | MB/s in | MB/s out | Time for ten times as much | Peak MiB |"
    );
    println!("| --- | ---: | ---: | ---: | ---: |");
    let paths: [PathBuf; 2] = ["worst.hz", "worst-tenfold.hz"].map(|name| inputs.path(name));
    for case in CASES {
        write_stream(&case, case.rounds, &paths[0])?;
        let decoded_bytes = write_stream(&case, 10 * case.rounds, &paths[1])?;
        let jobs: [Job; 2] =
            paths.each_ref().map(|path| Job::new(&[HUFZ, "-dc", "-T2"], path, Feed::File));
        let costs: Vec<Cost> = process::race(&jobs, 3)?;
        let speed = |bytes: u64| bytes as f64 / 1e6 / costs[1].wall_seconds;
        println!(
            "| {} | {:.2} | {:.2} | {:.1}× | {:.0} |",
            case.name,
            speed(paths[1].metadata()?.len()),
            speed(decoded_bytes),
            costs[1].wall_seconds / costs[0].wall_seconds,
            costs[1].peak_mebibytes,
        );
    }
    Ok(())
}
