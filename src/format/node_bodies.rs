//! Sections 4.12 and 4.13: a tree or its code lengths, and then a node payload.

use super::fields::Fields;
use super::node_payload::{self, OpenFork};
use super::packed_lengths::{BitFields, LengthWriter};
use super::static_body;
use crate::bits::BitWriter;
use crate::buffer::Buffer;
use crate::error::{Damage, Error};
use crate::huffman::code::Lengths;
use crate::huffman::groups::{GroupTree, LengthCounts, MAX_LENGTH};
use crate::huffman::occurring;
use crate::huffman::tree::Tree;
use crate::kernel::Cpu;

/// Writes and reads both kinds of body, and keeps its memory from one to the next.
pub struct NodeCoder {
    cpu: Cpu,
    tree: Option<Box<GroupTree>>,
    scratch: Buffer,
    open_forks: Vec<OpenFork>,
}

impl NodeCoder {
    /// Allocates nothing yet.
    pub fn new(cpu: Cpu) -> Self {
        Self { cpu, tree: None, scratch: Buffer::default(), open_forks: Vec::new() }
    }

    /// Appends a tree body with any `tree` that has each byte of `data`.
    pub fn write_tree(&mut self, tree: &Tree, data: &[u8], output: &mut Vec<u8>) {
        let groups = self.tree.get_or_insert_with(GroupTree::boxed);
        groups.set_nodes(tree.nodes(), |&node| node).expect("a tree is valid");
        static_body::write_bare_header(data.len() as u32, tree, output);
        node_payload::write(self.cpu, groups, &mut self.scratch, data, output);
    }

    /// Appends a tree body with the tree that `write_lengths` would derive.
    pub fn write_derived_tree(&mut self, lengths: &Lengths, data: &[u8], output: &mut Vec<u8>) {
        let groups = self.tree.get_or_insert_with(GroupTree::boxed);
        groups.set_all_lengths(lengths).expect("a complete code");
        static_body::write_bare_header(data.len() as u32, &groups.to_tree(), output);
        node_payload::write(self.cpu, groups, &mut self.scratch, data, output);
    }

    /// Appends a lengths body. They must make a complete code, with each byte of `data`.
    pub fn write_lengths(&mut self, lengths: &Lengths, data: &[u8], output: &mut Vec<u8>) {
        let groups = self.tree.get_or_insert_with(GroupTree::boxed);
        self.cpu.run(
            #[inline(always)]
            || {
                let (set, mut room) = (occurring::set_of(lengths), [0; 256]);
                let alphabet = occurring::members(&set, &mut room);
                let (mut counts, mut table): (LengthCounts, [u8; 256]) = ([0; 16], [0; 256]);
                for (length, &byte) in table.iter_mut().zip(alphabet) {
                    *length = lengths[usize::from(byte)];
                    groups.add_leaf(&mut counts, byte, *length);
                }
                groups.join_leaves(&counts).expect("a complete code");
                output.extend_from_slice(&set);
                let writer = &mut BitWriter::new(output);
                let length_code = LengthWriter::start(MAX_LENGTH, &counts, writer);
                length_code.write_table(&table[..alphabet.len()], writer);
            },
        );
        node_payload::write(self.cpu, groups, &mut self.scratch, data, output);
    }

    pub(super) fn read_tree(
        &mut self,
        fields: &mut Fields,
        output: &mut [u8],
    ) -> Result<(), Error> {
        let groups = self.tree.get_or_insert_with(GroupTree::boxed);
        let stored = static_body::read_bare_header(fields, output.len())?;
        // To build a `Tree` first would add 5% to the time for 70 KB, so that only names a fault.
        if groups.set_nodes(stored.nodes, static_body::parse_node).is_none() {
            return Err(stored.tree().expect_err("both walks take the same trees"));
        }
        node_payload::read(
            self.cpu,
            groups,
            &mut self.scratch,
            &mut self.open_forks,
            fields,
            output,
        )
    }

    pub(super) fn read_lengths(
        &mut self,
        fields: &mut Fields,
        output: &mut [u8],
    ) -> Result<(), Error> {
        let groups = self.tree.get_or_insert_with(GroupTree::boxed);
        let table_bits: usize = self.cpu.run(
            #[inline(always)]
            || {
                let (mut bits, [mut alphabet, mut lengths]) =
                    (BitFields::new(fields), [[0; 256]; 2]);
                let lengths = &mut lengths[..bits.alphabet(&mut alphabet)?.len()];
                let length_code = bits.length_code(MAX_LENGTH)?;
                let mut counts: LengthCounts = [0; 16];
                let offset: u64 = bits.table(
                    &length_code,
                    lengths,
                    #[inline(always)]
                    |index, length| {
                        groups.add_leaf(&mut counts, alphabet[index % 256], length);
                    },
                )?;
                groups.join_leaves(&counts).ok_or(Damage::TableCode.at(offset))?;
                bits.finish()
            },
        )?;
        fields.skip_padded(table_bits)?;
        node_payload::read(
            self.cpu,
            groups,
            &mut self.scratch,
            &mut self.open_forks,
            fields,
            output,
        )
    }
}
