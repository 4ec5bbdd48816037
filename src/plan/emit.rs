//! Writes the blocks that were planned, and stores what a plan turns out to grow.

use super::blocks::Model;
use super::cluster::Clusters;
use crate::buffer::Buffer;
use crate::format::block::{self, Kind};
use crate::format::frame::Method;
use crate::format::{context_body, planes, shares, static_body};
use crate::huffman::builder;
use crate::huffman::code::{CodeTable, MAX_CODE_BITS};
use crate::huffman::context::ContextCode;
use crate::huffman::histogram::{self, Histogram};
use crate::huffman::kernel::decode::{CONTEXT_CURSORS, PLAIN_CURSORS};
use crate::huffman::kernel::encode::TableEncoder;
use crate::huffman::kernel::{Cpu, scan};

/// With a bit less than the format allows, the decoder's tables take half the cache.
const MAX_CONTEXT_CODE_BITS: u8 = 11;
/// Below this, entry points cost more than their speed is worth.
const MIN_SHARED_BYTES: usize = 8 << 10;
/// A long block has more shares than the decoder has cursors, so that none idles for long.
const BYTES_PER_ROUND_OF_SHARES: usize = 32 << 10;

/// Appends unsealed blocks, and keeps its memory from one to the next.
pub struct Emitter {
    cpu: Cpu,
    tables: TableEncoder,
    planes: Buffer,
}

impl Emitter {
    pub fn new(cpu: Cpu) -> Self {
        Self { cpu, tables: TableEncoder::new(cpu), planes: Buffer::default() }
    }

    /// Appends a block with one model to a plane.
    pub fn planned(&mut self, method: Method, models: &[Model], data: &[u8], output: &mut Vec<u8>) {
        let cpu = self.cpu;
        self.block(models.len(), data, output, |tables, index, plane, output| {
            let start = output.len();
            let kind = match &models[index] {
                Model::Stored => return write_stored(plane, output),
                Model::Contexts(clusters) => write_contexts(tables, clusters, plane, output),
                Model::Table { counts, is_sampled } => {
                    let mut counts: Histogram = **counts;
                    if *is_sampled {
                        scan::add_missed_bytes(cpu, plane, &mut counts);
                    }
                    if histogram::alphabet(&counts).nth(1).is_none() {
                        write_run(plane, output)
                    } else if Kind::Static.belongs_in(method) {
                        write_static(tables, &counts, plane, output)
                    } else {
                        write_packed(tables, &counts, plane, output)
                    }
                }
            };
            if output.len() - start <= plane.len() {
                return kind;
            }
            output.truncate(start);
            write_stored(plane, output)
        });
    }

    /// Appends a block with the exact tree of each plane, whatever its size.
    pub fn exact(&mut self, stride: usize, data: &[u8], output: &mut Vec<u8>) {
        self.block(stride, data, output, |tables, _, plane, output| {
            write_static(tables, &histogram::of_block(plane), plane, output)
        });
    }

    fn block(
        &mut self,
        stride: usize,
        data: &[u8],
        output: &mut Vec<u8>,
        write_plane: impl Fn(&mut TableEncoder, usize, &[u8], &mut Vec<u8>) -> Kind,
    ) {
        block::append(output, data.len(), |output: &mut Vec<u8>| {
            if stride == 1 {
                return write_plane(&mut self.tables, 0, data, output);
            }
            planes::write(
                self.cpu,
                &mut self.planes,
                stride,
                data,
                output,
                |index, plane, output| write_plane(&mut self.tables, index, plane, output),
            );
            Kind::Planes
        });
    }
}

pub fn write_stored(data: &[u8], output: &mut Vec<u8>) -> Kind {
    output.extend_from_slice(data);
    Kind::Stored
}

pub fn write_run(data: &[u8], output: &mut Vec<u8>) -> Kind {
    output.push(data[0]);
    Kind::Run
}

fn share_count(data: &[u8], cursors: usize) -> usize {
    match data.len() {
        ..MIN_SHARED_BYTES => 1,
        length => cursors * length.div_ceil(BYTES_PER_ROUND_OF_SHARES).min(4),
    }
}

fn write_static(
    tables: &mut TableEncoder,
    counts: &Histogram,
    data: &[u8],
    output: &mut Vec<u8>,
) -> Kind {
    let tree = builder::limited_tree(&histogram::widen(counts));
    static_body::write(tables, &tree, data, share_count(data, PLAIN_CURSORS), output);
    Kind::Static
}

/// Appends a context body of one table. `counts` has each byte of `data`.
pub(super) fn write_packed(
    tables: &mut TableEncoder,
    counts: &Histogram,
    data: &[u8],
    output: &mut Vec<u8>,
) -> Kind {
    let table: CodeTable = builder::limited_code(&histogram::widen(counts), MAX_CODE_BITS);
    let code = ContextCode::plain(table);
    context_body::write(tables, &code, data, share_count(data, PLAIN_CURSORS), output);
    Kind::Context
}

/// Appends a context body with a table for each cluster.
pub(super) fn write_contexts(
    tables: &mut TableEncoder,
    clusters: &Clusters,
    data: &[u8],
    output: &mut Vec<u8>,
) -> Kind {
    let share_count: usize = share_count(data, CONTEXT_CURSORS);
    let build = |(index, counts): (usize, &Histogram)| -> CodeTable {
        let mut counts: histogram::Counts = histogram::widen(counts);
        for share in shares::ranges(data.len(), share_count).filter(|_| index == 0) {
            counts[usize::from(data[share.start])] += 1;
        }
        builder::limited_code(&counts, MAX_CONTEXT_CODE_BITS)
    };
    let codes: Vec<CodeTable> = clusters.histograms.iter().enumerate().map(build).collect();
    let code = ContextCode::new(codes, clusters.table_after);
    context_body::write(tables, &code, data, share_count, output);
    Kind::Context
}
