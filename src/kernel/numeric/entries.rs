//! Looking up the entries of a dictionary.

use super::values::{widen, with_size};

/// Fills `values` with the entry for each of the little-endian `latents`. Fails if one has none.
pub fn look_up(
    [latent_size, value_size]: [usize; 2],
    entries: &[u8],
    latents: &[u8],
    values: &mut [u8],
) -> Option<()> {
    with_size!(latent_size, |LATENT| with_size!(value_size, |VALUE| {
        let entries: &[[u8; VALUE]] = entries.as_chunks().0;
        for (value, latent) in values.as_chunks_mut().0.iter_mut().zip(latents.as_chunks::<LATENT>().0) {
            *value = *entries.get(widen(latent) as usize)?;
        }
        Some(())
    }, 2 4 8), 1 2)
}
