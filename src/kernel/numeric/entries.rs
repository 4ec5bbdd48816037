//! Looking up the entries of a dictionary.

use super::values::{widen, with_size};
use crate::kernel::Cpu;

/// Latents are checked in tiles of this many, which stay in the first cache until they are used.
const TILE_VALUES: usize = 2048;
/// The look-ups in one round of the loop.
const GROUP_VALUES: usize = 8;

/// Fills `values` with the entry for each of the little-endian `latents`. Fails if one has none.
pub fn look_up(
    cpu: Cpu,
    [latent_size, value_size]: [usize; 2],
    entries: &[u8],
    latents: &[u8],
    values: &mut [u8],
) -> Option<()> {
    with_size!(latent_size, |LATENT| with_size!(value_size, |VALUE| {
        let (entries, latents) = (entries.as_chunks().0, latents.as_chunks().0);
        cpu.run(
            #[inline(always)]
            || look_up_tiles::<LATENT, VALUE>(entries, latents, values.as_chunks_mut().0),
        )
    }, 2 4 8), 1 2)
}

#[inline(always)]
fn look_up_tiles<const LATENT: usize, const VALUE: usize>(
    entries: &[[u8; VALUE]],
    latents: &[[u8; LATENT]],
    values: &mut [[u8; VALUE]],
) -> Option<()> {
    for (latents, values) in latents.chunks(TILE_VALUES).zip(values.chunks_mut(TILE_VALUES)) {
        let greatest = latents.iter().fold(0, |most: u16, latent| most.max(widen(latent) as u16));
        entries.get(usize::from(greatest))?;
        // SAFETY: no latent of this tile is above `greatest`, which has an entry.
        let entry = |latent| unsafe { *entries.get_unchecked(usize::from(widen(latent) as u16)) };
        let (groups, rest) = latents.as_chunks::<GROUP_VALUES>();
        let (value_groups, other_values) = values[..latents.len()].as_chunks_mut::<GROUP_VALUES>();
        for (values, latents) in value_groups.iter_mut().zip(groups) {
            values.iter_mut().zip(latents).for_each(|(value, latent)| *value = entry(latent));
        }
        other_values.iter_mut().zip(rest).for_each(|(value, latent)| *value = entry(latent));
    }
    Some(())
}
