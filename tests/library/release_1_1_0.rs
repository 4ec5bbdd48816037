//! A program written against hufz 1.1.0, with every public item that came with that release.
//!
//! Never change this file. If it stops compiling or passing, the change that did it breaks users.

use hufz::{Algorithm, Damage, Edition, Error, Options, StreamError};
use hufz::{AutoFinish, Compressor, Decoder, Decompressor, Encoder, Loss, Source, Summary};
use std::fmt::Debug;
use std::hash::Hash;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::time::Duration;

fn is_portable<T: Debug + Send + Sync + Unpin>() {}
fn is_value<T: Clone + Eq + Debug + Send + Sync + Unpin + 'static>() {}
fn is_choice<T: Copy + Default + Hash>() {}
fn is_error<T: std::error::Error + Into<io::Error>>() {}

/// Three blocks of numbers.
fn samples() -> Vec<u8> {
    (0..600_000_u32).flat_map(|index| (index * 7 / 3).to_le_bytes()).collect()
}

#[test]
fn the_types_keep_their_traits() {
    is_portable::<(Compressor, Decompressor, AutoFinish<Vec<u8>>, Source<&[u8]>, StreamError)>();
    is_value::<(Edition, Loss, Summary)>();
    is_choice::<Edition>();
    is_error::<StreamError>();
    let rules = [
        Damage::NoRecord,
        Damage::PlaneOrder,
        Damage::Filter,
        Damage::Rotation,
        Damage::PartLength,
    ];
    assert_eq!(rules.map(|damage| damage as u8), [30, 31, 32, 33, 34]);
}

#[test]
fn contexts_work_in_memory() -> Result<(), Error> {
    let (data, mut decompressor) = (samples(), Decompressor::default().threads(2));
    for edition in [Edition::First, Edition::Second] {
        let options = Options::new().edition(edition).record_size(4).item_size(4);
        let mut compressor = Compressor::new(&options).threads(2);
        let packed: Vec<u8> = compressor.compress(&data);
        let (mut appended, mut room) =
            (Vec::new(), vec![0; hufz::compress_bound(data.len(), &options)]);
        compressor.compress_into(&data, &mut appended);
        let length: usize = compressor.compress_to_slice(&data, &mut room)?;
        assert!(packed.starts_with(&hufz::MAGIC) && packed == appended && packed == room[..length]);

        assert_eq!(hufz::decompressed_len(&packed)?, data.len() as u64);
        assert!(decompressor.decompress(&packed, data.len())? == data);
        assert_eq!(decompressor.decompress_into(&packed, &mut room)?, data.len());
    }
    Ok(())
}

#[test]
fn contexts_work_on_streams() -> io::Result<()> {
    let (data, mut packed, mut output) = (samples(), Vec::new(), Vec::new());
    let source = Source::from(&data[..]).polled(|_: &mut &[u8], _: usize, _: Duration| Ok(true));
    let mut compressor = Compressor::new(&Options::new()).flush_timeout(Duration::from_secs(600));
    compressor.compress_stream(source, &mut packed)?;

    let summary = Summary::read(&packed[..])?;
    let Summary { compressed_len, decompressed_len, crc32, frames, blocks, algorithm, .. } =
        summary;
    assert_eq!(crc32, crc32fast::hash(&data));
    assert_eq!([compressed_len, decompressed_len], [packed.len() as u64, data.len() as u64]);
    assert!(frames == 1 && blocks >= 3 && algorithm == Some(Algorithm::Static));
    assert_eq!(Summary::default().frames, 0);

    let mut decompressor = Decompressor::new();
    decompressor.decompress_stream(&packed[..], &mut output)?;
    decompressor.decompress_range(Source::seekable(Cursor::new(&packed)), 5..=8, &mut output)?;
    assert!(output == [&data[..], &data[5..=8]].concat());
    let is_input = |outcome: Result<(), StreamError>| match outcome.unwrap_err() {
        StreamError::Input(_) => true,
        StreamError::Output(_) => false,
    };
    assert!(is_input(decompressor.decompress_stream(&packed[..9], io::sink())));
    assert!(!is_input(decompressor.decompress_stream(&packed[..], &mut [0; 9][..])));
    Ok(())
}

#[test]
fn encoders_finish_and_decoders_seek_and_stop() -> io::Result<()> {
    let mut packed = Vec::new();
    let mut finishing: AutoFinish<_> = Encoder::new(&mut packed, &Options::new()).auto_finish();
    finishing.write_all(b"ABRA")?;
    finishing.get_mut().write_all(b"CADABRA")?;
    assert!(finishing.get_ref().get_ref().len() < 7);
    drop(finishing);
    let mut encoder = Encoder::new(&mut packed, &Options::new());
    encoder.write_all(b"!").and_then(|()| encoder.try_finish())?;

    let mut decoder = Decoder::new(Cursor::new(&packed));
    assert_eq!(decoder.seek(SeekFrom::End(-5))?, 7);
    assert_eq!(io::read_to_string(decoder)?, "ABRA!");
    let (mut first, mut text) = (Decoder::single_frame(&packed[..]), String::new());
    first.read_to_string(&mut text)?;
    assert_eq!((&text[..], hufz::decompress(first.into_inner(), 1)?), ("ABRACADABRA", vec![b'!']));
    Ok(())
}

#[test]
fn recovery_reports_its_losses() -> Result<(), StreamError> {
    let (mut packed, mut losses, mut output) =
        (hufz::compress(&[7; 3 << 20], &Options::new()), Vec::new(), Vec::new());
    packed[17] ^= 1;
    hufz::recover(&packed[..], &mut output, |loss: Loss| losses.push(loss))?;
    let [Loss { cause, skipped, zeros, is_exact, .. }] = &losses[..] else { panic!("{losses:?}") };
    assert_eq!(
        (cause.rule(), skipped, zeros, *is_exact),
        (Some(10), &(6..18), &(0..1 << 20), true)
    );
    assert_eq!(output.len(), 3 << 20);
    Ok(())
}
