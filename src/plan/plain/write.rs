//! Writes the plain blocks that were planned, and stores what a plan turns out to grow.

use super::blocks::{BlockPlan, Model};
use super::survey::Survey;
use crate::buffer::Buffer;
use crate::format::block::{self, Kind};
use crate::format::frame::Method;
use crate::format::planes;
use crate::huffman::histogram::Histogram;
use crate::kernel::{Cpu, scan};
use crate::options::Options;
use crate::plan::cluster::Clusters;
use crate::plan::codes::CodeWriter;
use crate::plan::emit::{is_run, write_or_store, write_run, write_stored};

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
