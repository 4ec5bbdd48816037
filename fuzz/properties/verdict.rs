//! What a decoder makes of a stream, in a form that can be compared.

use crate::inputs::reference;
use hufz::__private::format::body::BodyDecoder;
use hufz::__private::kernel::Cpu;
use hufz::__private::stream::headers::{Header, HeaderReader};
use std::io;
use std::sync::atomic::{AtomicU64, Ordering};

/// The bytes that came out, and the error after them.
#[derive(PartialEq)]
pub struct Verdict {
    pub output: Vec<u8>,
    pub error: Option<hufz::Error>,
}

impl Verdict {
    pub fn new(output: Vec<u8>, outcome: io::Result<()>) -> Self {
        Self {
            output,
            error: outcome
                .err()
                .map(|error| error.downcast().expect("only the stream can be at fault")),
        }
    }

    /// Gives each body and each block memory of its exact size, so that the sanitizer sees any overrun.
    pub fn of(cpu: Cpu, stream: &[u8]) -> Self {
        let mut output: Vec<u8> = Vec::new();
        let mut decode = || -> io::Result<()> {
            let (mut headers, mut bodies) = (HeaderReader::new(stream), BodyDecoder::new(cpu));
            let mut frame_start: usize = 0;
            while let Some(header) = headers.next(None)? {
                match header {
                    Header::Start(_) => frame_start = output.len(),
                    Header::End(end) => end.verify(crc32fast::hash(&output[frame_start..]))?,
                    Header::Block(block) => {
                        let body: Vec<u8> = headers.borrow_body()?.to_vec();
                        let mut decoded: Vec<u8> = vec![0; block.decoded_length];
                        bodies.decode(&block, &body, &mut decoded)?;
                        output.extend(decoded);
                    }
                }
            }
            Ok(())
        };
        let outcome: io::Result<()> = decode();
        Self::new(output, outcome)
    }

    pub fn assert_equals(&self, other: &Self) {
        assert_eq!(self.error, other.error);
        assert!(self.output == other.output, "the outputs differ");
    }
}

/// Both accept `stream` or both refuse it, after the same output. They may name different rules.
pub fn assert_reference_agrees(cpu: Cpu, stream: &[u8]) -> Verdict {
    let ours = Verdict::of(cpu, stream);
    let mut output: Vec<u8> = Vec::new();
    let theirs: Result<(), reference::Rule> = reference::decode(stream, &mut output);
    assert_eq!(
        ours.error.is_none(),
        theirs.is_ok(),
        "hufz: {:?}, reference: {theirs:?}",
        ours.error
    );
    assert!(
        ours.output == output,
        "the outputs differ; hufz: {:?}, reference: {theirs:?}",
        ours.error
    );
    ours.error.as_ref().and_then(hufz::Error::rule).into_iter().for_each(announce);
    ours
}

/// Prints a rule the first time it is broken, for `coverage.sh`.
fn announce(rule: u8) {
    static ANNOUNCED: AtomicU64 = AtomicU64::new(0);
    if ANNOUNCED.fetch_or(1 << rule, Ordering::Relaxed) & 1 << rule == 0 {
        eprintln!("reached rule {rule}");
    }
}
