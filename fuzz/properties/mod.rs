//! One property for each fuzz target. `tests/fuzz_cases.rs` includes them too, to replay findings.

mod bodies;
mod data;
mod forge;
#[allow(dead_code)]
#[path = "../../src/bin/hufz-lab/layouts/mod.rs"]
mod layouts;
mod readers;
mod recovery;
#[allow(dead_code)]
#[path = "../../spec/reference.rs"]
mod reference;
mod streams;
mod verdict;

pub use bodies::{adaptive_body, context_body, fgk_body, planes_body, static_body};
pub use readers::{bare_reader, code_list_reader, text_reader};
pub use recovery::{recover_damaged, recover_raw};
pub use streams::{
    decode_raw, loops_agree, parallel_agrees, reference_agrees, round_trip, seek_agrees,
};

/// Runs `property` on the value that `input` stands for.
fn structured<'a, Value: arbitrary::Arbitrary<'a>>(input: &'a [u8], property: impl FnOnce(Value)) {
    if let Ok(value) = Value::arbitrary_take_rest(arbitrary::Unstructured::new(input)) {
        property(value);
    }
}
