//! Writes the blocks that were planned, and stores what a plan turns out to grow.

use super::blocks::{BlockPlan, Model};
use super::cluster::Clusters;
use super::survey::Survey;
use crate::buffer::Buffer;
use crate::format::block::{self, Kind};
use crate::format::frame::Method;
use crate::format::{context_body, planes, shares, static_body};
use crate::huffman::code::{CodeTable, MAX_CODE_BITS};
use crate::huffman::context::ContextCode;
use crate::huffman::histogram::{self, Histogram};
use crate::huffman::tree::Tree;
use crate::huffman::{builder, grouped, quick};
use crate::kernel::huffman::decode::{CONTEXT_CURSORS, FEWER_CURSORS, PLAIN_CURSORS};
use crate::kernel::huffman::encode::TableEncoder;
use crate::kernel::{Cpu, count, scan};

/// With a bit less than the format allows, the decoder's tables take half the cache.
const NARROW_CODE_BITS: u8 = 11;
/// A shorter block has too few rare bytes for the last bit to be worth its time.
const MIN_FULL_WIDTH_BYTES: usize = 24 << 10;
/// Below this, entry points cost more than their speed is worth.
const MIN_SHARED_BYTES: usize = 8 << 10;
/// A long block has more shares than the decoder has cursors, so that none idles for long.
const BYTES_PER_ROUND_OF_SHARES: usize = 32 << 10;
/// From this length, a block has shares for two vectors, and is worth a code that suits them.
const MIN_WIDE_BYTES: usize = 256 << 10;
/// Such a code may cost one bit more for this many bytes: 0.05% of the input.
const BYTES_PER_GROUPING_BIT: usize = 250;

/// Appends unsealed blocks, and keeps its memory from one to the next.
pub struct Emitter {
    cpu: Cpu,
    /// Whether to spend time on a code that is faster to decode.
    tries_groups: bool,
    tables: TableEncoder,
    planes: Buffer,
}

impl Emitter {
    pub fn new(cpu: Cpu, tries_groups: bool) -> Self {
        Self { cpu, tries_groups, tables: TableEncoder::new(cpu), planes: Buffer::default() }
    }

    /// Appends the block that `plan` makes of its span of `surveyed`. Its models index `clusters`.
    pub fn planned(
        &mut self,
        method: Method,
        survey: &Survey,
        plan: &BlockPlan,
        clusters: &[Clusters],
        surveyed: &[u8],
        output: &mut Vec<u8>,
    ) {
        let data: &[u8] = &surveyed[survey.bytes_of(&plan.span)];
        let tries_groups: bool = self.tries_groups;
        self.block(plan.stride, data, output, |tables, index, plane, output| {
            let start = output.len();
            let kind = match plan.planes[index].0 {
                Model::Stored => return write_stored(plane, output),
                Model::Contexts(at) => {
                    write_contexts(tables, &clusters[usize::from(at)], plane, output)
                }
                Model::Table => {
                    let mut counts: Histogram = survey.plane_counts(&plan.span, plan.stride, index);
                    if survey.is_sampled() {
                        scan::add_missed_bytes(tables.cpu(), plane, &mut counts);
                    }
                    if scan::leading_run(plane, plane[0]) == plane.len() {
                        write_run(plane, output)
                    } else if Kind::Static.belongs_in(method) {
                        write_static(tables, &counts, tries_groups, plane, output)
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
            let tree = builder::limited_tree(&histogram::widen(&count::of_block(plane)));
            let share_count: usize = rounds_of_shares(plane, FEWER_CURSORS);
            static_body::write(
                tables,
                &tree,
                tree.code_table().as_ref(),
                plane,
                share_count,
                output,
            );
            Kind::Static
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

/// The shares for exact trees and for contexts, which only the scalar cursors decode.
fn rounds_of_shares(data: &[u8], cursors: usize) -> usize {
    match data.len() {
        ..MIN_SHARED_BYTES => 1,
        length => cursors * length.div_ceil(BYTES_PER_ROUND_OF_SHARES).min(4),
    }
}

/// The shares for one canonical code. 30 and 60 keep both the scalar cursors and one or two
/// vectors of 32 lanes busy. An entry point takes four bytes, so short blocks get fewer.
fn canonical_shares(data: &[u8]) -> usize {
    match data.len() {
        ..512 => 1,
        512..1024 => 2,
        1024..1536 => 3,
        1536..2048 => 4,
        2048..0x2000 => FEWER_CURSORS,
        0x2000..0x1_8000 => PLAIN_CURSORS,
        0x1_8000..MIN_WIDE_BYTES => 30,
        _ => 60,
    }
}

fn quick_code(cpu: Cpu, counts: &Histogram, max_bits: u8) -> CodeTable {
    cpu.run(
        #[inline(always)]
        || quick::code(counts, max_bits),
    )
}

fn max_code_bits(data: &[u8]) -> u8 {
    if data.len() < MIN_FULL_WIDTH_BYTES { NARROW_CODE_BITS } else { MAX_CODE_BITS }
}

fn write_static(
    tables: &mut TableEncoder,
    counts: &Histogram,
    tries_groups: bool,
    data: &[u8],
    output: &mut Vec<u8>,
) -> Kind {
    let mut table: CodeTable = quick_code(tables.cpu(), counts, max_code_bits(data));
    if tries_groups && data.len() >= MIN_WIDE_BYTES && table.max_length() > grouped::SETTLING_BITS {
        let max_bits: u64 = table.bits_for(counts) + (data.len() / BYTES_PER_GROUPING_BIT) as u64;
        table =
            grouped::code(counts).filter(|code| code.bits_for(counts) <= max_bits).unwrap_or(table);
    }
    let tree: Tree = tables.cpu().run(
        #[inline(always)]
        || Tree::from_canonical(&table),
    );
    static_body::write(tables, &tree, Some(&table), data, canonical_shares(data), output);
    Kind::Static
}

/// Appends a context body of one table. `counts` has each byte of `data`.
pub(super) fn write_packed(
    tables: &mut TableEncoder,
    counts: &Histogram,
    data: &[u8],
    output: &mut Vec<u8>,
) -> Kind {
    let table: CodeTable = quick_code(tables.cpu(), counts, max_code_bits(data));
    context_body::write_plain(tables, &table, data, canonical_shares(data), output);
    Kind::Context
}

/// Appends a context body with a table for each cluster.
pub(super) fn write_contexts(
    tables: &mut TableEncoder,
    clusters: &Clusters,
    data: &[u8],
    output: &mut Vec<u8>,
) -> Kind {
    let (cpu, share_count) = (tables.cpu(), rounds_of_shares(data, CONTEXT_CURSORS));
    let mut first: Histogram = clusters.histograms()[0];
    for share in shares::ranges(data.len(), share_count) {
        first[usize::from(data[share.start])] += 1;
    }
    let histograms = std::iter::once(&first).chain(&clusters.histograms()[1..]);
    let mut codes: Vec<CodeTable> = std::mem::take(&mut tables.spare_tables);
    codes.extend(histograms.map(|counts| quick_code(cpu, counts, NARROW_CODE_BITS)));
    let code = ContextCode::new(codes, clusters.table_after);
    context_body::write(tables, &code, data, share_count, output);
    tables.spare_tables = code.into_spare();
    Kind::Context
}
