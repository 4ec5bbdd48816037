//! Writes a records body by its recipe.

use super::effort::Effort;
use super::parts::PartWriter;
use crate::format::records::{Filter, Recipe, RecordCoder};
use crate::kernel::Cpu;
use crate::options::Options;
use crate::plan::emit;

/// Keeps its memory from one body to the next.
pub struct RecordWriter {
    is_thorough: bool,
    coder: RecordCoder,
    pub parts: PartWriter,
}

impl RecordWriter {
    pub fn new(cpu: Cpu, options: &Options, effort: Effort) -> Self {
        let parts = PartWriter::new(cpu, options, effort);
        Self { is_thorough: effort.is_thorough, coder: RecordCoder::new(cpu), parts }
    }

    pub fn write(&mut self, recipe: &Recipe, data: &[u8], output: &mut Vec<u8>) {
        let plane_bytes = data.len() / recipe.stride();
        self.coder.write(recipe, data, output, |planes, index, filter, output| {
            let mut write = |filter: Filter, output: &mut Vec<u8>| {
                planes.write(index, filter, output, |residual, output| {
                    self.parts.write(residual, output)
                });
            };
            let start = output.len();
            write(filter, output);
            // Below a bit to a byte, runs matter more than counts, and only a trial shows those.
            let middle = output.len();
            if self.is_thorough && filter.order > 1 && 8 * (middle - start) < plane_bytes {
                write(Filter { order: filter.order - 1, ..filter }, output);
                emit::keep_smaller(start, middle, output);
            }
        });
    }
}
