//! Properties of recovery.

use super::streams::{encode, serial};
use super::{forge, structured};
use crate::inputs::choices::Choices;
use crate::inputs::data::Data;
use arbitrary::Arbitrary;
use hufz::{Loss, StreamError};
use std::io::{self, Write};

/// A forged position can ask for gigabytes of zeros.
const MAX_OUTPUT_BYTES: usize = 12 << 20;

struct Bounded(Vec<u8>);

impl Write for Bounded {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.0.write(&data[..data.len().min(MAX_OUTPUT_BYTES - self.0.len())])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Checks all that holds for any bytes, and returns the output and the losses if it ran to the end.
fn recover(stream: &[u8]) -> Option<(Vec<u8>, Vec<Loss>)> {
    let (mut output, mut losses) = (Bounded(Vec::new()), Vec::<Loss>::new());
    let outcome = hufz::recover(stream, &mut output, |loss| losses.push(loss));
    let (Bounded(output), plain) = (output, serial(stream));
    assert!(output.starts_with(&plain.output), "less than a plain decoder gives");
    match outcome {
        Ok(()) => assert_eq!(losses.first().map(|loss| &loss.cause), plain.error.as_ref()),
        Err(StreamError::Input(_)) => assert!(output.is_empty() && plain.error.is_some()),
        Err(StreamError::Output(_)) => return None,
    }
    assert!(!losses.is_empty() || output.len() == plain.output.len());
    assert!(
        losses.is_sorted_by(|a, b| a.zeros.end < b.zeros.start && a.skipped.end <= b.skipped.start)
    );
    for Loss { skipped, zeros, .. } in &losses {
        assert!(skipped.start <= skipped.end && skipped.end <= stream.len() as u64);
        assert!(output[zeros.start as usize..zeros.end as usize].iter().all(|&byte| byte == 0));
    }
    Some((output, losses))
}

/// Any bytes give at least what a plain decoder gives, and its error as the first loss.
pub fn recover_raw(input: &[u8]) {
    for mends in [false, true] {
        recover(&forge::tame(input, mends));
    }
}

#[derive(Arbitrary, Debug)]
enum Harm {
    Zero,
    Overwrite,
    Insert,
    Remove,
    Cut,
}

type Harms = Vec<(Harm, u32, u16)>;

/// What comes out of a damaged frame is its data, at its offsets, or else is listed as lost.
pub fn recover_damaged(input: &[u8]) {
    structured(
        input,
        |luck, (harms, choices, pieces, data): (Harms, Choices, Vec<(u16, bool)>, Data)| {
            let mut data = data.expand(luck.budget(4096..=300_000));
            let mut stream = encode(&data, &choices, &pieces);
            for (index, (harm, place, length)) in harms.iter().take(3).enumerate() {
                let start = *place as usize % (stream.len() + 1);
                let range = start..stream.len().min(start + usize::from(length >> (length % 16)));
                let noise = range
                    .clone()
                    .map(|offset| crc32fast::hash(&(offset * 3 + index).to_le_bytes()) as u8);
                match harm {
                    Harm::Zero => stream[range].fill(0),
                    Harm::Overwrite => drop(stream.splice(range, noise)),
                    Harm::Insert => drop(stream.splice(start..start, noise)),
                    Harm::Remove => drop(stream.drain(range)),
                    Harm::Cut => stream.truncate(start),
                }
            }
            let Some((output, losses)) = recover(&stream) else { return };
            // With nothing of the outer frame left after it, an inner frame header cannot be told apart.
            if data.windows(hufz::MAGIC.len()).any(|bytes| bytes == hufz::MAGIC) {
                return;
            }
            data.resize(output.len(), 0);
            for Loss { zeros, .. } in losses {
                data[zeros.start as usize..zeros.end as usize].fill(0);
            }
            assert!(output == data, "wrong bytes passed for sound");
        },
    );
}
