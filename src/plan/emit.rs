//! Writes the blocks that were planned, and stores what a plan turns out to grow.

use super::blocks::{BlockPlan, Model};
use super::cluster::Clusters;
use super::codes::CodeWriter;
use super::survey::Survey;
use crate::buffer::Buffer;
use crate::format::block::{self, Kind};
use crate::format::frame::Method;
use crate::format::planes;
use crate::huffman::histogram::Histogram;
use crate::kernel::{Cpu, scan};
use crate::options::Options;

/// Appends unsealed blocks, and keeps its memory from one to the next.
pub struct Emitter {
    cpu: Cpu,
    codes: CodeWriter,
    planes: Buffer,
}

impl Emitter {
    pub fn new(cpu: Cpu, options: &Options) -> Self {
        Self { cpu, codes: CodeWriter::new(cpu, options), planes: Buffer::default() }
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
        let cpu = self.cpu;
        self.block(plan.stride, data, output, |codes, index, plane, output| {
            write_or_store(plane, output, |output| match plan.planes[index].0 {
                Model::Stored => write_stored(plane, output),
                Model::Contexts(at) => {
                    codes.write_contexts(&clusters[usize::from(at)], plane, output)
                }
                Model::Table if is_run(plane) => write_run(plane, output),
                Model::Table => {
                    let mut counts: Histogram = survey.plane_counts(&plan.span, plan.stride, index);
                    if survey.is_sampled() {
                        scan::add_missed_bytes(cpu, plane, &mut counts);
                    }
                    codes.write(method, &counts, plane, output)
                }
            })
        });
    }

    /// Appends a block with the exact tree of each plane, whatever its size.
    pub fn exact(&mut self, stride: usize, data: &[u8], output: &mut Vec<u8>) {
        self.block(stride, data, output, |codes, _, plane, output| {
            codes.write_exact(plane, output)
        });
    }

    fn block(
        &mut self,
        stride: usize,
        data: &[u8],
        output: &mut Vec<u8>,
        write_plane: impl Fn(&mut CodeWriter, usize, &[u8], &mut Vec<u8>) -> Kind,
    ) {
        block::append(output, data.len(), |output: &mut Vec<u8>| {
            if stride == 1 {
                return write_plane(&mut self.codes, 0, data, output);
            }
            planes::write(
                self.cpu,
                &mut self.planes,
                stride,
                data,
                output,
                |index, plane, output| write_plane(&mut self.codes, index, plane, output),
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

/// Whether `data`, which is not empty, is one byte throughout.
pub fn is_run(data: &[u8]) -> bool {
    scan::leading_run(data, data[0]) == data.len()
}

/// Appends the body that `write_body` appends for `data`, or stores it if that grew.
pub fn write_or_store(
    data: &[u8],
    output: &mut Vec<u8>,
    write_body: impl FnOnce(&mut Vec<u8>) -> Kind,
) -> Kind {
    let start = output.len();
    let kind = write_body(output);
    if has_grown(start, data.len(), output) { write_stored(data, output) } else { kind }
}

/// Appends the blocks that `append_blocks` appends for `data`, or one stored block if they take more.
/// This is what bounds the growth of any input.
pub fn append_or_store(
    data: &[u8],
    output: &mut Vec<u8>,
    append_blocks: impl FnOnce(&mut Vec<u8>),
) {
    let start = output.len();
    append_blocks(output);
    if has_grown(start, block::HEADER_BYTES + data.len(), output) {
        block::append(output, data.len(), |output| write_stored(data, output));
    }
}

/// Whether more than `max_bytes` follow `start`. If so, they are removed.
fn has_grown(start: usize, max_bytes: usize, output: &mut Vec<u8>) -> bool {
    let has_grown = output.len() - start > max_bytes;
    if has_grown {
        output.truncate(start);
    }
    has_grown
}

/// Keeps the shorter of two codings, one from `start` and one from `middle` to the end. Returns
/// whether that is the second.
pub fn keep_smaller(start: usize, middle: usize, output: &mut Vec<u8>) -> bool {
    let is_smaller = output.len() - middle < middle - start;
    output.drain(if is_smaller { start..middle } else { middle..output.len() });
    is_smaller
}
