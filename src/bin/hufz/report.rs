//! How a file can fail, and what the user is told.

use crate::settings::Verbosity;
use crate::shared::message;
use std::fmt::Display;
use std::io;

/// The outcomes, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Success,
    Warning,
    Error,
}

impl Status {
    pub fn exit_code(self) -> u8 {
        match self {
            Self::Success => 0,
            Self::Warning => 2,
            Self::Error => 1,
        }
    }
}

/// Why a file was not done, or not done in full.
pub struct Problem {
    status: Status,
    text: String,
}

impl Problem {
    /// `name` has been escaped, here and below.
    pub fn error(name: &str, cause: impl Display) -> Self {
        Self { status: Status::Error, text: format!("{name}: {cause}") }
    }

    pub fn warning(name: &str, cause: impl Display) -> Self {
        Self { status: Status::Warning, ..Self::error(name, cause) }
    }

    /// For `map_err`.
    pub fn of(name: &str) -> impl Fn(io::Error) -> Self {
        move |error: io::Error| Self::error(name, message::cause(&error))
    }
}

/// Tells the user of each problem, and remembers the worst.
pub struct Reporter {
    verbosity: Verbosity,
    pub worst: Status,
}

impl Reporter {
    pub fn new(verbosity: Verbosity) -> Self {
        Self { verbosity, worst: Status::Success }
    }

    pub fn report(&mut self, outcome: Result<(), Problem>) {
        let Err(Problem { status, text }) = outcome else { return };
        if status == Status::Error || self.verbosity != Verbosity::Quiet {
            message::complain(text);
        }
        self.worst = self.worst.max(status);
    }
}

/// The space saved, as gzip states it.
pub fn saving(stored_bytes: u64, decoded_bytes: u64) -> String {
    let share: f64 =
        if decoded_bytes == 0 { 1.0 } else { stored_bytes as f64 / decoded_bytes as f64 };
    format!("{:5.1}%", 100.0 * (1.0 - share))
}
