//! One property for each fuzz target. `tests/fuzz_cases.rs` includes them too, to replay findings.

mod bodies;
mod copies;
mod forge;
#[allow(dead_code)]
#[path = "../../src/bin/hufz-lab/layouts/mod.rs"]
mod layouts;
mod readers;
mod recovery;
mod streams;
mod verdict;

use crate::inputs::luck::Luck;
use arbitrary::{Arbitrary, Unstructured};
pub use bodies::{
    adaptive_body, context_body, fgk_body, map_body, node_body, planes_body, records_body,
    static_body,
};
pub use copies::{copies_body, copies_round_trip};
pub use readers::{bare_reader, code_list_reader, text_reader};
pub use recovery::{recover_damaged, recover_raw};
pub use streams::{
    column_round_trip, decode_raw, loops_agree, parallel_agrees, reference_agrees, round_trip,
    seek_agrees,
};

/// Runs `property` on the value that `input` stands for.
fn structured<'a, Value: Arbitrary<'a>>(input: &'a [u8], property: impl FnOnce(Luck, Value)) {
    if let Ok(value) = Value::arbitrary_take_rest(Unstructured::new(input)) {
        property(Luck::of(input), value);
    }
}
