//! Any valid recipe for a records body, and any valid parts for its residuals.

use super::bodies;
use super::choices::Dice;
use hufz::__private::format::block::Kind;
use hufz::__private::format::node_bodies::NodeCoder;
use hufz::__private::format::parts::{self, MAX_SPARSE_DEPTH};
use hufz::__private::format::records::{Filter, Recipe, RecordCoder};
use hufz::__private::huffman::context::MAX_TABLES;
use hufz::__private::kernel::Cpu;
use hufz::__private::kernel::huffman::encode::TableEncoder;

/// A recipe for `length` bytes, which is not 0.
fn any_recipe(dice: &mut Dice, length: usize) -> Recipe {
    let stride = length.min(dice.magnitude(8) + 1);
    let head_bytes = dice.magnitude(8).min(length - stride);
    let order = shuffled(dice, stride);
    let planes = (0..stride).map(|at| (order[at], any_filter(dice, &order[..at]))).collect();
    let rotation_count = dice.magnitude(8).min(stride / 2);
    let rotations = shuffled(dice, stride).as_chunks().0[..rotation_count].to_vec();
    Recipe { head_bytes, planes, rotations }
}

/// The indices of all planes, in any order.
fn shuffled(dice: &mut Dice, stride: usize) -> Vec<u8> {
    let mut indices: Vec<u8> = (0..stride).map(|index| index as u8).collect();
    (1..stride).for_each(|at| indices.swap(at, at - dice.below(at + 1)));
    indices
}

fn any_filter(dice: &mut Dice, restored: &[u8]) -> Filter {
    let flags = dice.byte();
    let row = (flags & 4 != 0).then(|| dice.magnitude(24).max(1));
    let [low, base, base_low] = [8, 16, 8 | 16].map(|wanted: u8| {
        let is_present = flags & wanted == wanted && !restored.is_empty();
        is_present.then(|| restored[dice.below(restored.len())])
    });
    Filter { order: flags & 3, row, low, base, base_low }
}

/// Writes strings of parts. Parts and tables take time, so it has only so many for a body.
pub struct PartForger {
    dice: Dice,
    cpu: Cpu,
    encoder: TableEncoder,
    nodes: NodeCoder,
    parts_left: usize,
    tables_left: usize,
}

impl PartForger {
    /// For a body that may take as long as one of `budget` bytes.
    pub fn new(dice: Dice, cpu: Cpu, budget: usize) -> Self {
        let (encoder, nodes) = (TableEncoder::new(cpu), NodeCoder::new(cpu));
        Self { dice, cpu, encoder, nodes, parts_left: budget / 16, tables_left: budget / 128 }
    }

    /// Appends a records body for `data`, which is not empty.
    pub fn write_records(&mut self, data: &[u8], output: &mut Vec<u8>) {
        let recipe = any_recipe(&mut self.dice, data.len());
        RecordCoder::new(self.cpu).write(&recipe, data, output, |planes, index, filter, output| {
            planes.write(index, filter, output, |residual, output| self.write(residual, output));
        });
    }

    /// Appends a string of parts.
    pub fn write(&mut self, data: &[u8], output: &mut Vec<u8>) {
        self.string(data, MAX_SPARSE_DEPTH, output);
    }

    fn string(&mut self, mut data: &[u8], depth_left: u8, output: &mut Vec<u8>) {
        while let [first, ..] = *data {
            let choice = if self.parts_left > 0 { self.dice.byte() } else { 0 };
            self.parts_left = self.parts_left.saturating_sub(1);
            let kind = match choice % 4 {
                1 if self.tables_left > 0 && choice & 8 == 0 => Kind::Lengths,
                1 if self.tables_left > 0 => Kind::Context,
                2 if depth_left > 0 => Kind::Sparse,
                3 => Kind::Run,
                _ => Kind::Stored,
            };
            let wanted = if choice & 4 == 0 { data.len() } else { self.dice.magnitude(16) + 1 };
            let mut part: &[u8] = &data[..wanted.min(data.len())];
            if kind == Kind::Run {
                part = &part[..part.iter().take_while(|&&byte| byte == first).count()];
            }
            data = &data[part.len()..];
            parts::append(output, part.len(), |output| {
                match kind {
                    Kind::Context => self.context(part, output),
                    Kind::Lengths => {
                        self.tables_left -= 1;
                        bodies::any_lengths(&mut self.dice, &mut self.nodes, part, output);
                    }
                    Kind::Sparse => self.sparse(part, depth_left - 1, output),
                    Kind::Run => output.push(first),
                    _ => output.extend(part),
                }
                kind
            });
        }
    }

    fn context(&mut self, data: &[u8], output: &mut Vec<u8>) {
        let table_count = (self.dice.magnitude(5) % MAX_TABLES + 1).min(self.tables_left);
        self.tables_left -= table_count;
        let counts = [table_count, self.dice.magnitude(8) + 1];
        bodies::any_context(&mut self.dice, &mut self.encoder, counts, data, output);
    }

    fn sparse(&mut self, data: &[u8], depth_left: u8, output: &mut Vec<u8>) {
        let common = match self.dice.byte() {
            eighths @ ..0xC0 => data[data.len() * usize::from(eighths % 8) / 8],
            _ => self.dice.byte(),
        };
        // A value may be the common byte too.
        let needless_marks = self.dice.magnitude(8) as u8;
        let (mut bitmap, mut values) = (vec![0_u8; data.len().div_ceil(8)], Vec::new());
        for (index, &byte) in data.iter().enumerate() {
            if byte != common || needless_marks >> (index % 8) & 1 == 1 {
                bitmap[index / 8] |= 1 << (index % 8);
                values.push(byte);
            }
        }
        output.push(common);
        self.string(&bitmap, depth_left, output);
        self.string(&values, depth_left, output);
    }
}
