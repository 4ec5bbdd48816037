//! Section 4.4: a body for each byte of a number.

use super::block::Kind;
use super::fields::{Fields, u24_bytes};
use super::frame::Method;
use crate::buffer::Buffer;
use crate::error::{Damage, Error};
use crate::kernel::Cpu;
use crate::kernel::numeric::planes::{self, PlaneSizes};

/// The length of `plane_kind` and `plane_stored_length`.
pub const PLANE_HEADER_BYTES: usize = 4;

/// Appends a planes body. `write_plane` gets the index and the bytes of each plane, and appends
/// its body. `data` must have at least `stride` bytes.
pub fn write(
    cpu: Cpu,
    scratch: &mut Buffer,
    stride: usize,
    data: &[u8],
    output: &mut Vec<u8>,
    mut write_plane: impl FnMut(usize, &[u8], &mut Vec<u8>) -> Kind,
) {
    output.push(stride as u8);
    for (index, plane) in planes::split(cpu, stride, data, scratch).enumerate() {
        let start = output.len();
        output.extend([0; PLANE_HEADER_BYTES]);
        output[start] = write_plane(index, plane, output) as u8;
        let (header, body) = output[start..].split_at_mut(PLANE_HEADER_BYTES);
        header[1..].copy_from_slice(&u24_bytes(body.len()));
    }
}

/// `read_plane` decodes the whole body of a plane.
pub(super) fn read(
    cpu: Cpu,
    scratch: &mut Buffer,
    method: Method,
    fields: &mut Fields,
    output: &mut [u8],
    mut read_plane: impl FnMut(Kind, Fields, &mut [u8]) -> Result<(), Error>,
) -> Result<(), Error> {
    let is_valid = |stride: usize| matches!(stride, 2 | 4 | 8) && stride <= output.len();
    let stride: usize = fields.bounded("stride", 1, is_valid, Damage::Stride)?;
    let mut decoded: [&[u8]; 8] = Default::default();
    for (room, plane) in PlaneSizes::new(stride, output.len()).rooms(scratch).zip(&mut decoded) {
        let is_allowed = |kind: Kind| {
            matches!(
                kind,
                Kind::Stored
                    | Kind::Run
                    | Kind::Static
                    | Kind::Context
                    | Kind::Tree
                    | Kind::Lengths
            ) && kind.belongs_in(method)
        };
        let kind = Kind::read(fields, "plane_kind", is_allowed)?;
        let stored_length = fields.number("plane_stored_length", 3)? as usize;
        let mut body: Fields = fields.split(stored_length)?;
        if kind == Kind::Stored {
            // Most planes of floats are stored, and can be joined from where they lie.
            *plane = body.bytes("data", room.len())?;
            body.finish()?;
        } else {
            read_plane(kind, body, room)?;
            *plane = room;
        }
    }
    planes::join(cpu, &decoded[..stride], output);
    Ok(())
}
