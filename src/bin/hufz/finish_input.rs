//! What remains to do for an input once all of it has been read: verify it, remove it, report.

use crate::change::{self, Evidence, Original};
use crate::finish_output::Identity;
use crate::report::Problem;
use crate::shared::message;
use std::fs;
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

pub struct ReadInput {
    /// The input's, escaped.
    pub name: String,
    pub is_stdin: bool,
    /// `None` unless the input is a regular file.
    pub original: Option<Original>,
    pub bytes_read: u64,
    pub evidence: Evidence,
    /// What `--recover` found wrong with the input.
    pub damage: Option<Problem>,
    pub has_grown: bool,
    pub to_remove: Option<PathBuf>,
    /// The line for `-v`.
    pub summary: Option<String>,
}

impl ReadInput {
    pub fn input_identity(&self) -> Option<Identity> {
        self.original.as_ref().map(|original| (original.status.dev(), original.status.ino()))
    }

    /// Fails if the input was rewritten. An output must not pass for complete before this.
    pub fn verify_input(&mut self) -> Result<(), Problem> {
        if let Some(original) = &self.original {
            self.has_grown =
                original.verify(self.bytes_read, self.evidence).map_err(Problem::of(&self.name))?;
        }
        Ok(())
    }

    /// Call it once the output is safe.
    pub fn conclude(self) -> Result<(), Problem> {
        if let Some(damage) = self.damage {
            return Err(damage);
        }
        // A filter's job ends where its input did. logrotate takes any status but 0 for a failure,
        // and throws the output away.
        if self.has_grown && !self.is_stdin {
            let cause = "the file grew; it is kept, and the output holds what was read";
            return Err(Problem::warning(&self.name, cause));
        }
        if let Some(path) = &self.to_remove {
            self.remove(path)?;
        }
        self.summary.into_iter().for_each(message::tell);
        Ok(())
    }

    /// Removes `path`, if it still names the file that was read, and nothing about that has changed.
    fn remove(&self, path: &Path) -> Result<(), Problem> {
        let keep = |cause: &str| {
            Err(Problem::warning(
                &self.name,
                format_args!("{cause} while it was read; nothing removed"),
            ))
        };
        self.original.iter().for_each(|original| change::refresh_status(original.file.as_fd()));
        let now = fs::metadata(path).ok();
        let Some(now) = now.filter(|now| Some((now.dev(), now.ino())) == self.input_identity())
        else {
            return keep("was moved or replaced");
        };
        if !self.original.as_ref().is_some_and(|original| original.is_untouched(&now)) {
            return keep("was changed, linked or given other permissions or times");
        }
        fs::remove_file(path).map_err(|error| {
            Problem::error(&self.name, format_args!("not removed: {}", message::cause(&error)))
        })
    }
}
