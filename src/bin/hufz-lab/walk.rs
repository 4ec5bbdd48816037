//! Decodes and checks a whole stream, for a subcommand that watches.

use crc32fast::Hasher;
use hufz::__private::format::block::Block;
use hufz::__private::format::body::BodyDecoder;
use hufz::__private::format::fields::Field;
use hufz::__private::kernel::Cpu;
use hufz::__private::stream::headers::{Header, HeaderReader};
use hufz::Error;
use std::io::{self, BufReader, Read};

/// Shows each field to `on_field`, and then its block to `on_block` if that is undamaged.
pub fn walk(
    input: impl Read,
    on_field: &dyn Fn(Field),
    mut on_block: impl FnMut(&Block),
) -> io::Result<()> {
    let mut headers = HeaderReader::new(BufReader::new(input));
    let mut bodies = BodyDecoder::new(Cpu::detect());
    let mut data_crc = Hasher::new();
    while let Some(header) = headers.next(Some(on_field))? {
        match header {
            Header::Start(_) => data_crc.reset(),
            Header::End(end) => end.verify(data_crc.clone().finalize())?,
            Header::Block(block @ Block { stored_length, decoded_length, .. }) => {
                let (mut body, mut decoded) = (vec![0; stored_length], vec![0; decoded_length]);
                headers.read_body(&mut body)?;
                // A body that fails its check is shown all the same, since its fields may tell why.
                let parsed: Result<(), Error> =
                    bodies.decode_unverified(&block, &body, &mut decoded, Some(on_field));
                block.verify(&body).and(parsed)?;
                data_crc.update(&decoded);
                on_block(&block);
            }
        }
    }
    Ok(())
}
