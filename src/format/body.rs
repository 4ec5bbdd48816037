//! Section 4: decodes a body of any kind.

use super::block::{Block, Kind};
use super::fields::{Fields, Observer};
use super::map::MapReader;
use super::node_bodies::NodeCoder;
use super::records::RecordCoder;
use super::{context_body, copies, planes, static_body};
use crate::bits::BitReader;
use crate::error::Error;
use crate::huffman::adaptive::{AdaptiveTree, Variant};
use crate::kernel::Cpu;
use crate::kernel::huffman::decode::TableDecoder;

/// Decodes blocks, and keeps its memory from one to the next. It takes those of an adaptive frame
/// in order, and all others in any.
pub struct BodyDecoder {
    cpu: Cpu,
    plain: PlainDecoder,
    records: RecordCoder,
    maps: MapReader,
    adaptive: Option<Box<AdaptiveTree>>,
    fgk: Option<Box<AdaptiveTree>>,
}

impl BodyDecoder {
    /// Allocates nothing yet.
    pub fn new(cpu: Cpu) -> Self {
        Self {
            cpu,
            plain: PlainDecoder { tables: TableDecoder::new(cpu), nodes: NodeCoder::new(cpu) },
            records: RecordCoder::new(cpu),
            maps: MapReader::new(cpu),
            adaptive: None,
            fgk: None,
        }
    }

    /// Verifies a block, and fills `output`, which has its `decoded_length`.
    pub fn decode(&mut self, block: &Block, body: &[u8], output: &mut [u8]) -> Result<(), Error> {
        block.verify(body)?;
        self.decode_unverified(block, body, output, None)
    }

    /// Like `decode`, but leaves `block_check` to the caller.
    pub fn decode_unverified(
        &mut self,
        block: &Block,
        body: &[u8],
        output: &mut [u8],
        observer: Observer,
    ) -> Result<(), Error> {
        let mut fields = Fields::of_body(body, block.body_offset(), observer);
        let read_plain = &mut |kind: Kind, fields: Fields, output: &mut [u8]| {
            self.plain.read(kind, fields, output)
        };
        match block.kind {
            Kind::Planes => {
                let (scratch, method) = (&mut self.records.planes, block.place.method);
                planes::read(self.cpu, scratch, method, &mut fields, output, read_plain)?;
            }
            Kind::Records => self.records.read(&mut fields, output, read_plain)?,
            Kind::Map => self.maps.read(&mut self.records, &mut fields, output, read_plain)?,
            Kind::Copies => {
                copies::read(self.cpu, &mut self.records, &mut fields, output, read_plain)?;
            }
            Kind::Fgk | Kind::Adaptive => {
                let (slot, variant) = match block.kind {
                    Kind::Fgk => (&mut self.fgk, Variant::Fgk),
                    _ => (&mut self.adaptive, Variant::Adaptive),
                };
                let tree = slot.get_or_insert_with(|| AdaptiveTree::boxed(variant));
                if variant == Variant::Fgk || block.place.position == 0 {
                    tree.restart();
                }
                read_adaptive(tree, &mut fields, output)?;
            }
            kind => return read_plain(kind, fields, output),
        }
        fields.finish()
    }
}

/// Decodes the kinds of body that a plane or a part can have too.
struct PlainDecoder {
    tables: TableDecoder,
    nodes: NodeCoder,
}

impl PlainDecoder {
    /// Reads a whole body.
    fn read(&mut self, kind: Kind, mut fields: Fields, output: &mut [u8]) -> Result<(), Error> {
        match kind {
            Kind::Stored => output.copy_from_slice(fields.bytes("data", output.len())?),
            Kind::Run => output.fill(fields.number("run_byte", 1)? as u8),
            Kind::Static => static_body::read(&mut self.tables, &mut fields, output)?,
            Kind::Context => context_body::read(&mut self.tables, &mut fields, output)?,
            Kind::Tree => self.nodes.read_tree(&mut fields, output)?,
            Kind::Lengths => self.nodes.read_lengths(&mut fields, output)?,
            _ => unreachable!("{kind} is no kind of plane"),
        }
        fields.finish()
    }
}

/// Sections 4.5 and 4.6.
fn read_adaptive(
    tree: &mut AdaptiveTree,
    fields: &mut Fields,
    output: &mut [u8],
) -> Result<(), Error> {
    let mut reader = BitReader::new(fields.rest(), 0);
    match tree.decode(&mut reader, output) {
        // Past the end the reader gives zeros, and what they seem to mean says nothing.
        _ if reader.is_overrun() => Err(fields.shortage()),
        Err(damage) => {
            Err(damage.at(fields.offset() + reader.position_bits().saturating_sub(1) as u64 / 8))
        }
        Ok(()) => fields.payload(reader.position_bits()),
    }
}
