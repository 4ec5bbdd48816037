//! `--recover`: writes what a damaged input still holds, and tells what is missing.

use crate::change::Evidence;
use crate::input::Input;
use crate::output::Output;
use crate::report::{Problem, Reporter};
use crate::settings::Verbosity;
use crate::shared::message;
use hufz::{Damage, Error, Loss, StreamError};
use std::io::{self, Write};

/// tar takes zeros for the end of an archive, and then exits with 0.
const TAR_ADVICE: &str = "; unpack it with tar -i, or tar stops at the first zeros";

/// An error of an input, which names `--recover` if that may get more out of it.
pub fn with_advice(name: &str, error: io::Error) -> Problem {
    let may_be_cured = match error.get_ref().and_then(|inner| inner.downcast_ref::<Error>()) {
        Some(Error::Foreign { looks_like, .. }) => looks_like.is_none(),
        Some(Error::Truncated { offset, .. }) => *offset > 0,
        fault => fault.is_some(),
    };
    if !may_be_cured {
        return Problem::of(name)(error);
    }
    Problem::error(
        name,
        format_args!("{error} (-d --recover saves what a damaged file still holds)"),
    )
}

/// Returns how to know the input again, and what to say once the output is safe, if it was damaged.
pub fn run(
    input: &mut Input,
    output: &mut Output,
    verbosity: Verbosity,
) -> Result<(Evidence, Option<Problem>), StreamError> {
    let (name, mut reporter) = (input.name.clone(), Reporter::new(verbosity));
    let (mut is_damaged, mut is_exact) = (false, true);
    let (mut zero_bytes, mut cut_bytes): (u64, u64) = (0, 0);
    // A line of progress would break into the list of losses.
    input.hide_progress();
    input.keep_crc();
    let mut watched = TarWatch { output, is_tar: name.contains(".tar") };
    let outcome = hufz::recover(&mut *input, &mut watched, |loss| {
        is_damaged = true;
        zero_bytes += loss.zeros.end - loss.zeros.start;
        cut_bytes += loss.cut_bytes;
        is_exact &= loss.is_exact;
        reporter.report(Err(describe(&name, &loss)));
    });
    let advice = if watched.is_tar && zero_bytes > 0 { TAR_ADVICE } else { "" };
    let sound_bytes = output.bytes_written().saturating_sub(zero_bytes);
    let verdict = match outcome {
        // What came before a bad spot on the disk is worth keeping.
        Err(StreamError::Input(error)) if sound_bytes > 0 => {
            let cause = message::cause(&error);
            Some(Problem::error(
                &name,
                format_args!("{cause}; {sound_bytes} bytes recovered before that{advice}"),
            ))
        }
        Err(error) => return Err(error),
        Ok(()) if !is_damaged => None,
        Ok(()) if is_exact && zero_bytes == 0 => {
            Some(Problem::warning(&name, "damaged, but all data was recovered"))
        }
        Ok(()) => {
            let more = if is_exact { "" } else { ", and perhaps more" };
            let lost_bytes = zero_bytes + cut_bytes;
            Some(Problem::error(
                &name,
                format_args!("{sound_bytes} bytes recovered; {lost_bytes} lost{more}{advice}"),
            ))
        }
    };
    Ok((input.crc().map_or(Evidence::Settled, Evidence::Crc), verdict))
}

/// Places in the output are written as `--range` takes them.
fn describe(name: &str, Loss { cause, zeros, cut_bytes, is_exact, .. }: &Loss) -> Problem {
    let (start, length) = (zeros.start, zeros.end - zeros.start);
    let is_frame_suspect = matches!(cause, Error::Damaged { damage: Damage::DataCrc, .. });
    let mut text = cause.to_string();
    if is_frame_suspect {
        text += &format!("; the frame that ends at byte {start} of the output may be wrong");
    }
    if *cut_bytes > 0 {
        text += &format!("; lost a block of {cut_bytes} bytes, which the output leaves out");
    }
    text += &match (length, is_exact) {
        (0, true) => return Problem::warning(name, text + "; no data lost"),
        (0, false) if is_frame_suspect => ", and perhaps data is missing there".into(),
        (0, false) => format!("; an unknown amount may be missing at byte {start} of the output"),
        (_, true) => format!("; lost {start}:{length}, written as zeros"),
        (_, false) => format!("; lost {start}:{length}, written as zeros, and perhaps more there"),
    };
    Problem::error(name, text)
}

/// Passes data on, and notes whether a tar header is among it. The first may be lost.
struct TarWatch<'a> {
    output: &'a mut Output,
    is_tar: bool,
}

impl Write for TarWatch<'_> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        const RECORD_BYTES: u64 = 512;
        const MAGIC_OFFSET: u64 = 257;
        let first = MAGIC_OFFSET.wrapping_sub(self.output.bytes_written()) % RECORD_BYTES;
        let mut records =
            data.get(first as usize..).unwrap_or_default().chunks(RECORD_BYTES as usize);
        self.is_tar = self.is_tar || records.any(|record| record.starts_with(b"ustar"));
        self.output.write(data)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}
