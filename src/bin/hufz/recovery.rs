//! `--recover`: writes what a damaged input still holds, and tells what is missing.

use crate::change::Evidence;
use crate::input::Input;
use crate::output::Output;
use crate::report::{Problem, Reporter};
use crate::settings::Verbosity;
use crate::shared::message;
use hufz::{Damage, Error, Loss, StreamError};

/// Returns how to know the input again, and what to say once the output is safe, if it was damaged.
pub fn run(
    input: &mut Input,
    output: &mut Output,
    verbosity: Verbosity,
) -> Result<(Evidence, Option<Problem>), StreamError> {
    let (name, mut reporter) = (input.name.clone(), Reporter::new(verbosity));
    let (mut is_damaged, mut zero_bytes, mut is_exact) = (false, 0, true);
    // A line of progress would break into the list of losses.
    input.hide_progress();
    input.keep_crc();
    let outcome = hufz::recover(&mut *input, &mut *output, |loss| {
        is_damaged = true;
        zero_bytes += loss.zeros.end - loss.zeros.start;
        is_exact &= loss.is_exact;
        reporter.report(Err(describe(&name, &loss)));
    });
    let sound_bytes = output.bytes_written().saturating_sub(zero_bytes);
    let verdict = match outcome {
        // What came before a bad spot on the disk is worth keeping.
        Err(StreamError::Input(error)) if sound_bytes > 0 => {
            let cause = message::cause(&error);
            Some(Problem::error(
                &name,
                format_args!("{cause}; {sound_bytes} bytes recovered before that"),
            ))
        }
        Err(error) => return Err(error),
        Ok(()) if !is_damaged => None,
        Ok(()) if is_exact && zero_bytes == 0 => {
            Some(Problem::warning(&name, "damaged, but all data was recovered"))
        }
        Ok(()) => {
            let more = if is_exact { "" } else { ", and perhaps more" };
            Some(Problem::error(
                &name,
                format_args!("{sound_bytes} bytes recovered; {zero_bytes} lost{more}"),
            ))
        }
    };
    Ok((input.crc().map_or(Evidence::Settled, Evidence::Crc), verdict))
}

/// Places in the output are written as `--range` takes them.
fn describe(name: &str, Loss { cause, zeros, is_exact, .. }: &Loss) -> Problem {
    let (start, length) = (zeros.start, zeros.end - zeros.start);
    let is_frame_suspect = matches!(cause, Error::Damaged { damage: Damage::DataCrc, .. });
    let mut text = cause.to_string();
    if is_frame_suspect {
        text += &format!("; the frame that ends at byte {start} of the output may be wrong");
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
