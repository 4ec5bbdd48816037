//! From Python's `Settings` to `Options`.

use hufz::{Edition, Level, Options};
use pyo3::prelude::*;

/// The editions that Python can ask for, numbered from 1.
pub const EDITIONS: &[Edition] =
    &[Edition::First, Edition::Second, Edition::Third, Edition::Fourth];

/// The fields of `hufz._settings.Settings`, which has checked them. 0 leaves one to the library.
#[derive(Clone, Copy, FromPyObject)]
pub struct Settings(u8, usize, usize, usize);

impl Settings {
    pub fn level(self) -> Level {
        match self.0 {
            1..=2 => Level::Fast,
            7..=9 => Level::Best,
            _ => Level::Default,
        }
    }
}

impl From<Settings> for Options {
    fn from(settings: Settings) -> Self {
        let (level, Settings(_, record_size, edition, item_size)) = (settings.level(), settings);
        let edition = edition.checked_sub(1).map_or(Edition::default(), |index| EDITIONS[index]);
        Self::new().level(level).record_size(record_size).edition(edition).item_size(item_size)
    }
}
