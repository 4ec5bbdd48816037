//! The parameters, and the working memory that is kept from call to call.

use crate::status::{HUFZ_ERROR_ARGUMENT, hufz_status, status_of};
use hufz::{Compressor, Decompressor, Edition, Level, Options};
use std::ffi::c_int;

/// What hufz_context_set sets: HUFZ_LEVEL, HUFZ_ITEM_SIZE and so on. No value is negative.
pub type hufz_parameter = c_int;

/// The parameter for the effort: 1 (fastest) to 9 (smallest), or 0 for the default.
pub const HUFZ_LEVEL: hufz_parameter = 1;
/// The bytes in one item of an array, as a hint. It is tried beside the sizes that are found in the
/// data. 0, the default, gives no hint.
pub const HUFZ_ITEM_SIZE: hufz_parameter = 2;
/// The bytes in one number or record, in place of a search. With 0, the default, it is found.
pub const HUFZ_RECORD_SIZE: hufz_parameter = 3;
/// The edition of the format to write: 1 to 4, or 0, the default, for the newest.
pub const HUFZ_EDITION: hufz_parameter = 4;
/// The most threads to use, the calling one included, or 0 for one for each core. The default is 1.
/// They end before the call returns, and do not change the output.
pub const HUFZ_THREADS: hufz_parameter = 5;

/// Parameters and working memory, for any number of calls in either direction. Only one call at a
/// time may use it, on any thread. An error leaves it fit for the next call.
pub struct hufz_context {
    options: Options,
    threads: usize,
    // A call takes its coder and puts it back, so one that a panic has left half done is dropped.
    compressor: Option<Compressor>,
    decompressor: Option<Decompressor>,
}

impl Default for hufz_context {
    fn default() -> Self {
        Self { options: Options::new(), threads: 1, compressor: None, decompressor: None }
    }
}

impl hufz_context {
    pub(crate) fn set(
        &mut self,
        parameter: hufz_parameter,
        value: c_int,
    ) -> Result<(), hufz_status> {
        let value = usize::try_from(value).map_err(|_| HUFZ_ERROR_ARGUMENT)?;
        let old = self.options.clone();
        let options = match (parameter, value) {
            (HUFZ_LEVEL, 1..=2) => old.level(Level::Fast),
            (HUFZ_LEVEL, 0 | 3..=6) => old.level(Level::Default),
            (HUFZ_LEVEL, 7..=9) => old.level(Level::Best),
            (HUFZ_ITEM_SIZE, _) => old.item_size(value),
            (HUFZ_RECORD_SIZE, _) => old.record_size(value),
            (HUFZ_EDITION, 0) => old.edition(Edition::default()),
            (HUFZ_EDITION, 1) => old.edition(Edition::First),
            (HUFZ_EDITION, 2) => old.edition(Edition::Second),
            (HUFZ_EDITION, 3) => old.edition(Edition::Third),
            (HUFZ_EDITION, 4) => old.edition(Edition::Fourth),
            (HUFZ_THREADS, _) => {
                self.threads = value;
                old
            }
            _ => return Err(HUFZ_ERROR_ARGUMENT),
        };
        if options != self.options {
            (self.options, self.compressor) = (options, None);
        }
        Ok(())
    }

    pub(crate) fn compress(&mut self, data: &[u8], room: &mut [u8]) -> Result<usize, hufz_status> {
        let compressor = self.compressor.take().unwrap_or_else(|| Compressor::new(&self.options));
        let mut compressor = compressor.threads(self.threads);
        let outcome = compressor.compress_to_slice(data, room);
        self.compressor = Some(compressor);
        outcome.map_err(status_of)
    }

    pub(crate) fn decompress(
        &mut self,
        packed: &[u8],
        room: &mut [u8],
    ) -> Result<usize, hufz_status> {
        let mut decompressor = self.decompressor.take().unwrap_or_default().threads(self.threads);
        let outcome = decompressor.decompress_into(packed, room);
        self.decompressor = Some(decompressor);
        outcome.map_err(status_of)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_parameter_sets_its_own_option() {
        let mut context = hufz_context::default();
        for (parameter, value) in [
            (HUFZ_LEVEL, 7),
            (HUFZ_ITEM_SIZE, 4),
            (HUFZ_RECORD_SIZE, 12),
            (HUFZ_EDITION, 2),
            (HUFZ_THREADS, 3),
        ] {
            assert_eq!(context.set(parameter, value), Ok(()));
        }
        let sizes = Options::new().item_size(4).record_size(12);
        assert_eq!(context.options, sizes.level(Level::Best).edition(Edition::Second));
        assert_eq!(context.threads, 3);
    }
}
