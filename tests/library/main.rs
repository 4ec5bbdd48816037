//! The library and the format.

mod api;
mod choices;
mod copies;
mod corpus;
mod damage;
mod examples;
mod properties;
mod push_decoder;
mod reach;
mod recovery;
mod recovery_nested;
mod recovery_property;
mod release_1_0_0;
mod release_1_1_0;
mod release_1_2_0;
mod rsyncable;
mod stalls;
#[path = "../support/mod.rs"]
mod support;
mod threads;
mod vectors;

use hufz::__private::format::block::Block;
use hufz::__private::stream::headers::{Header, HeaderReader};
use std::io::Read;

/// What the decoder gave out, and the error that stopped it.
fn decode(stream: &[u8]) -> (Vec<u8>, Option<hufz::Error>) {
    let mut output = Vec::new();
    let error = hufz::Decoder::new(stream).read_to_end(&mut output).err();
    (output, error.map(|error| error.downcast().unwrap()))
}

/// The blocks of a valid stream, with their bodies.
fn blocks(stream: &[u8]) -> Vec<(Block, &[u8])> {
    let mut headers = HeaderReader::new(stream);
    let mut found = Vec::new();
    while let Some(header) = headers.next(None).unwrap() {
        if let Header::Block(block) = header {
            found.push((block, headers.borrow_body().unwrap()));
        }
    }
    found
}
