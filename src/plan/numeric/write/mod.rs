//! Writes the block that a plan describes.

mod bands;
pub mod dictionary;
mod parts;

use super::plan::{Coding, Plan};
use super::price::Estimator;
use crate::format::block::{self, Kind};
use crate::format::map::Section;
use crate::format::records::{Recipe, RecordCoder};
use crate::kernel::Cpu;
use crate::options::Options;

/// Keeps its memory from one block to the next.
pub struct BlockWriter {
    records: RecordCoder,
    parts: parts::PartWriter,
}

impl BlockWriter {
    pub fn new(cpu: Cpu, options: &Options) -> Self {
        Self { records: RecordCoder::new(cpu), parts: parts::PartWriter::new(cpu, options) }
    }

    /// Appends an unsealed block for a plan that is not plain. `estimator` has just priced it.
    pub fn append(
        &mut self,
        plan: &Plan,
        data: &[u8],
        estimator: &mut Estimator,
        output: &mut Vec<u8>,
    ) {
        if let Coding::Formula(map) = plan.coding {
            estimator.apply(data, map, map.values.head_bytes, data.len());
        }
        let Estimator { column, value_recipe, .. } = estimator;
        block::append(output, data.len(), |output| {
            if plan.coding == Coding::Records {
                self.write(&plan.recipe, data, output);
                return Kind::Records;
            }
            column.write(data, output, |section, bytes, output| match section {
                Section::Latents => self.write(&plan.recipe, bytes, output),
                Section::Entries | Section::Exceptions => self.write(value_recipe, bytes, output),
                Section::Bitmap => self.parts.write(bytes, output),
            });
            Kind::Map
        });
    }

    fn write(&mut self, recipe: &Recipe, data: &[u8], output: &mut Vec<u8>) {
        self.records.write(recipe, data, output, |planes, index, filter, output| {
            planes.write(index, filter, output, |bytes, output| self.parts.write(bytes, output));
        });
    }
}
