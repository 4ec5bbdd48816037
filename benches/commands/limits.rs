//! The worst valid streams, each at one size and at ten times that.

use crate::process::{self, Cost, Feed, Job};
use crate::{HUFZ, Inputs};
use hufz::__private::format::block::{self, Chain, Kind, MAX_DECODED_BYTES};
use hufz::__private::format::fields::u24_bytes;
use hufz::__private::format::frame::{self, Method};
use hufz::__private::format::{context_body, static_body};
use hufz::__private::huffman::builder;
use hufz::__private::huffman::context::{ContextCode, MAX_TABLES};
use hufz::__private::huffman::kernel::{Cpu, encode::TableEncoder};
use hufz::__private::huffman::tree::{Node, Tree};
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// A block of zero bytes, to be repeated.
struct Case {
    name: &'static str,
    method: Method,
    kind: Kind,
    decoded_length: usize,
    body: fn() -> Vec<u8>,
    blocks: usize,
}

/// A static body in which each of `count` zeros, a multiple of 8, takes `depth` bits.
fn deep_body(depth: u8, count: usize) -> Vec<u8> {
    let level = |level: u8| -> [Node; 2] {
        let index: i16 = 2 * i16::from(level);
        [Node { value: 0, left: index + 1, right: index + 2 }, Node::leaf(level + 1)]
    };
    let tree =
        Tree::from_nodes((0..depth).flat_map(level).chain([Node::leaf(0)]).collect::<Vec<_>>())
            .expect("a chain");
    let mut body: Vec<u8> = vec![0];
    static_body::write_bare_header(count as u32, &tree, &mut body);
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

fn cases() -> [Case; 6] {
    let case = |name, method, kind, decoded_length, body, blocks| Case {
        name,
        method,
        kind,
        decoded_length,
        body,
        blocks,
    };
    [
        case("Longest runs", Method::Static, Kind::Run, MAX_DECODED_BYTES, || vec![0], 200),
        case("One-byte stored blocks", Method::Static, Kind::Stored, 1, || vec![0], 400_000),
        case("One-byte FGK blocks", Method::Fgk, Kind::Fgk, 1, || vec![0], 200_000),
        case("One-byte blocks of 32 tables", Method::Context, Kind::Context, 1, most_tables, 2000),
        case("Trees 255 deep", Method::Static, Kind::Static, 32_000, || deep_body(255, 32_000), 8),
        case(
            "Largest bodies and planes",
            Method::Static,
            Kind::Planes,
            MAX_DECODED_BYTES,
            largest_planes,
            4,
        ),
    ]
}

fn write_stream(case: &Case, blocks: usize, path: &Path) -> io::Result<()> {
    let mut file: BufWriter<File> = BufWriter::new(File::create(path)?);
    let mut zeros_crc = crc32fast::Hasher::new();
    zeros_crc.update(&vec![0; case.decoded_length]);
    let (mut chain, mut data_crc) = (Chain::new(case.method), crc32fast::Hasher::new());
    let mut block: Vec<u8> = Vec::new();
    block::append(&mut block, case.decoded_length, |output: &mut Vec<u8>| {
        output.extend((case.body)());
        case.kind
    });
    let unsealed_header: Vec<u8> = block[..block::HEADER_BYTES].to_vec();
    file.write_all(&case.method.header())?;
    for _ in 0..blocks {
        block[..block::HEADER_BYTES].copy_from_slice(&unsealed_header);
        chain.seal(&mut block);
        data_crc.combine(&zeros_crc);
        file.write_all(&block)?;
    }
    block.clear();
    frame::write_end(chain.position, data_crc.finalize(), &mut block);
    file.write_all(&block).and_then(|()| file.flush())
}

pub fn print(inputs: &Inputs) -> io::Result<()> {
    println!(
        "| Worst valid stream, `-T2` | MB/s in | MB/s out | Time for ten times as much | Peak MiB |"
    );
    println!("| --- | ---: | ---: | ---: | ---: |");
    let paths: [PathBuf; 2] = ["worst.hz", "worst-tenfold.hz"].map(|name| inputs.path(name));
    let mut cases: [Case; 6] = cases();
    // A child's peak memory starts at that of this process, which the large blocks raise.
    cases.sort_by_key(|case| case.decoded_length);
    for case in cases {
        write_stream(&case, case.blocks, &paths[0])?;
        write_stream(&case, 10 * case.blocks, &paths[1])?;
        let jobs: [Job; 2] =
            paths.each_ref().map(|path| Job::new(&[HUFZ, "-dc", "-T2"], path, Feed::File));
        let costs: Vec<Cost> = process::race(&jobs, 3)?;
        let speed = |bytes: u64| bytes as f64 / 1e6 / costs[1].wall_seconds;
        println!(
            "| {} | {:.2} | {:.2} | {:.1}× | {:.0} |",
            case.name,
            speed(paths[1].metadata()?.len()),
            speed((10 * case.blocks * case.decoded_length) as u64),
            costs[1].wall_seconds / costs[0].wall_seconds,
            costs[1].peak_mebibytes,
        );
    }
    Ok(())
}
