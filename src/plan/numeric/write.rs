//! Writes the block that a plan describes.

use crate::format::block::{self, Kind};
use crate::format::map::{Column, Section};
use crate::format::records::{Filter, Recipe, RecordCoder};
use crate::kernel::Cpu;
use crate::options::Options;
use crate::plan::parts::PartWriter;

/// All that the writer needs for one block of numbers.
pub enum BlockPlan<'a> {
    Records(&'a Recipe),
    Map {
        /// What the map made of the values.
        column: &'a Column,
        latents: &'a Recipe,
        /// For the entries of a dictionary, or the exceptions of a formula.
        values: &'a Recipe,
    },
}

impl BlockPlan<'_> {
    /// Whether its one plane is the data as it is.
    pub fn has_bare_bytes(&self) -> bool {
        matches!(self, Self::Records(recipe) if recipe.planes == [(0, Filter::default())])
    }
}

/// Keeps its memory from one block to the next.
pub struct NumberWriter {
    records: RecordCoder,
    parts: PartWriter,
}

impl NumberWriter {
    pub fn new(cpu: Cpu, options: &Options) -> Self {
        Self { records: RecordCoder::new(cpu), parts: PartWriter::new(cpu, options) }
    }

    /// Appends an unsealed block.
    pub fn append(&mut self, plan: &BlockPlan, data: &[u8], output: &mut Vec<u8>) {
        block::append(output, data.len(), |output| match *plan {
            BlockPlan::Records(recipe) => {
                self.write(recipe, data, output);
                Kind::Records
            }
            BlockPlan::Map { column, latents, values } => {
                column.write(data, output, |section, bytes, output| match section {
                    Section::Latents => self.write(latents, bytes, output),
                    Section::Entries | Section::Exceptions => self.write(values, bytes, output),
                    Section::Bitmap => self.parts.write(bytes, output),
                });
                Kind::Map
            }
        });
    }

    fn write(&mut self, recipe: &Recipe, data: &[u8], output: &mut Vec<u8>) {
        self.records.write(recipe, data, output, |planes, index, filter, output| {
            planes.write(index, filter, output, |bytes, output| self.parts.write(bytes, output));
        });
    }
}
