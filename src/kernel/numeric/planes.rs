//! Parting numbers into planes of bytes, and joining them again. Byte i belongs to plane i mod stride.

use super::transpose;
use crate::buffer::Buffer;
use crate::kernel::Cpu;

/// The sizes of the planes of one block.
#[derive(Clone, Copy)]
pub struct PlaneSizes {
    stride: usize,
    block_bytes: usize,
}

impl PlaneSizes {
    /// Panics unless `stride` is 2, 4 or 8.
    pub fn new(stride: usize, block_bytes: usize) -> Self {
        assert!(matches!(stride, 2 | 4 | 8));
        Self { stride, block_bytes }
    }

    fn pitch(self) -> usize {
        transpose::pitch(self.block_bytes.div_ceil(self.stride))
    }

    /// A room for each plane. They lie a little apart, so that they fall into different cache sets.
    pub fn rooms(self, scratch: &mut Buffer) -> impl Iterator<Item = &mut [u8]> {
        let rows = scratch.first_mut(self.stride * self.pitch()).chunks_exact_mut(self.pitch());
        rows.enumerate().map(move |(index, row)| {
            &mut row[..(self.block_bytes + self.stride - 1 - index) / self.stride]
        })
    }
}

/// Copies the planes of `block` into `scratch`, and returns them.
pub fn split<'a>(
    cpu: Cpu,
    stride: usize,
    block: &[u8],
    scratch: &'a mut Buffer,
) -> impl Iterator<Item = &'a [u8]> + use<'a> {
    let sizes = PlaneSizes::new(stride, block.len());
    let (pitch, count) = (sizes.pitch(), block.len() / stride);
    let planes: &mut [u8] = scratch.first_mut(stride * pitch);
    transpose::split(cpu, block, stride, planes, pitch);
    for (index, &byte) in block[count * stride..].iter().enumerate() {
        planes[index * pitch + count] = byte;
    }
    sizes.rooms(scratch).map(|plane| &*plane)
}

/// Fills `block` from 2, 4 or 8 planes of the lengths that `PlaneSizes` gives.
pub fn join(cpu: Cpu, planes: &[&[u8]], block: &mut [u8]) {
    let (stride, count) = (planes.len(), block.len() / planes.len());
    let mut whole: [&[u8]; 8] = Default::default();
    whole.iter_mut().zip(planes).for_each(|(whole, plane)| *whole = &plane[..count]);
    transpose::join(cpu, &whole[..stride], block);
    for (slot, plane) in block[count * stride..].iter_mut().zip(planes) {
        *slot = plane[count];
    }
}
