//! From Python's `Settings` to `Options`.

use hufz::{Edition, Level, Options};
use pyo3::prelude::*;

/// The fields of `hufz._settings.Settings`, which has checked them. 0 leaves one to the library.
#[derive(FromPyObject)]
pub struct Settings(u8, usize, u8, usize);

impl From<Settings> for Options {
    fn from(Settings(level, stride, edition, item_size): Settings) -> Self {
        let level = match level {
            1..=2 => Level::Fast,
            7..=9 => Level::Best,
            _ => Level::Default,
        };
        let edition = match edition {
            1 => Edition::First,
            2 => Edition::Second,
            _ => Edition::default(),
        };
        Self::new().level(level).record_size(stride).edition(edition).item_size(item_size)
    }
}
