//! A program written against hufz 1.2.0, with every public item that came with that release.
//!
//! Never change this file. If it stops compiling or passing, the change that did it breaks users.

use hufz::{Damage, Edition, Error, Options, PushDecoder, PushStatus};
use std::fmt::Debug;

fn is_portable<T: Debug + Default + Send + Sync + Unpin>() {}
fn is_value<T: Copy + Eq + Debug + Send + Sync + Unpin>() {}

/// Three blocks of prices.
fn prices() -> Vec<u8> {
    (0..300_000).flat_map(|day| (f64::from(5000 + day * 7 % 900) / 100.0).to_le_bytes()).collect()
}

/// Serves `decoder` from `packed`, 1000 bytes at a time, and returns its data and the whole length.
fn drain(decoder: &mut PushDecoder, packed: &[u8]) -> Result<(Vec<u8>, u64), Error> {
    let mut output = Vec::new();
    loop {
        match decoder.status()? {
            PushStatus::Data(data) => {
                output.extend(data);
                decoder.consume(data.len());
            }
            PushStatus::NeedsInput { offset, length, .. } => {
                assert!(length > 0);
                match packed[offset as usize..].chunks(1000).next() {
                    Some(packet) => assert!(decoder.push(packet) > 0),
                    None => decoder.end_input(),
                }
            }
            PushStatus::Finished { decompressed_len, .. } => return Ok((output, decompressed_len)),
        }
    }
}

#[test]
fn the_types_keep_their_traits() {
    is_portable::<PushDecoder>();
    is_value::<PushStatus>();
    let rules = [Damage::Map, Damage::DictionarySize, Damage::MissingEntry];
    assert_eq!(rules.map(|damage| damage as u8), [35, 36, 37]);
}

#[test]
fn the_third_edition_shrinks_decimals() -> Result<(), Error> {
    let [second, third] = [Edition::Second, Edition::Third]
        .map(|edition| hufz::compress(&prices(), &Options::new().edition(edition)));
    assert!(third.len() < second.len());
    assert!(hufz::decompress(&third, usize::MAX)? == prices());
    Ok(())
}

#[test]
fn a_push_decoder_reads_and_seeks() -> Result<(), Error> {
    let (data, mut decoder) = (prices(), PushDecoder::new());
    let (packed, length) = (hufz::compress(&data, &Options::new()), data.len() as u64);
    assert!(drain(&mut decoder, &packed)? == (data.clone(), length));
    assert_eq!(decoder.position(), length);
    decoder.seek(1_500_000);
    assert!(drain(&mut decoder, &packed)? == (data[1_500_000..].to_vec(), length));
    Ok(())
}

#[test]
fn a_push_decoder_stops_after_a_frame_and_stays_failed() -> Result<(), Error> {
    let packed = hufz::compress(b"ABRACADABRA", &Options::new());
    let followed = [&packed[..], b"more"].concat();
    assert_eq!(drain(&mut PushDecoder::single_frame(), &followed)?, (b"ABRACADABRA".to_vec(), 11));

    let mut decoder = PushDecoder::default();
    let error = drain(&mut decoder, &packed[..packed.len() - 1]).unwrap_err();
    assert_eq!(decoder.status(), Err(error));
    Ok(())
}
