//! A program written against hufz 1.0.0, with every public item of that release.
//!
//! Never change this file. If it stops compiling or passing, the change that did it breaks users.

use hufz::{Algorithm, Damage, Decoder, Encoder, Error, Level, Options, Stride};
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{self, BufRead, ErrorKind, Read, Write};
use std::panic::{RefUnwindSafe, UnwindSafe};

/// "ADIA" in an adaptive frame, from section 7 of the specification.
const ADIA: &[u8] = b"\xC8UFZ\x01\x02\x05\x04\0\0\x05\0\0\xF1\x40\x11\x67\xA0\xA8\x9A\x4F\x80\
                      \xFF\x04\0\0\0\0\0\0\0\x12\x40\x1F\x55";

fn is_portable<T: Debug + Send + Sync + Unpin>() {}
fn is_value<T: Clone + Eq + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
fn is_choice<T: Copy + Default + Hash>() {}
fn is_error<T: std::error::Error + Display>() {}

#[test]
fn the_types_keep_their_traits() {
    is_portable::<Encoder<Vec<u8>>>();
    is_portable::<Decoder<&[u8]>>();
    is_value::<(Options, Algorithm, Level, Stride, Error, Damage)>();
    is_choice::<(Algorithm, Level, Stride)>();
    is_error::<Error>();
    is_error::<Damage>();
    assert_eq!(Options::default(), Options::new());
    assert_eq!(
        <(Algorithm, Level, Stride)>::default(),
        (Algorithm::Auto, Level::Default, Stride::Auto)
    );
}

#[test]
fn the_streams_are_covariant_and_have_no_drop() {
    fn shorten<'a>(
        pair: (Decoder<&'static [u8]>, Encoder<&'static io::Sink>),
    ) -> (Decoder<&'a [u8]>, Encoder<&'a io::Sink>) {
        pair
    }
    drop(shorten((
        Decoder::new(ADIA),
        Encoder::new(Box::leak(io::sink().into()), &Options::new()),
    )));

    // With a `Drop`, these borrows would last to the end of the function.
    let (mut packed, mut input) = (Vec::new(), ADIA);
    let mut encoder = Encoder::new(&mut packed, &Options::new());
    let mut decoder = Decoder::new(&mut input);
    io::copy(&mut decoder, &mut encoder).and_then(|_| encoder.flush()).unwrap();
    assert!(packed.starts_with(b"\xC8UFZ") && input.is_empty());
}

#[test]
fn every_option_round_trips_in_memory() {
    let compress: fn(&[u8], &Options) -> Vec<u8> = hufz::compress;
    let compress_into: fn(&[u8], &Options, &mut Vec<u8>) = hufz::compress_into;
    let decompress: fn(&[u8], usize) -> Result<Vec<u8>, Error> = hufz::decompress;
    let decompress_into: fn(&[u8], &mut [u8]) -> Result<usize, Error> = hufz::decompress_into;

    use Algorithm::{Adaptive, Auto, Context, Fgk, Static};
    let algorithms = [Auto, Static, Adaptive, Fgk, Context];
    let levels = [Level::Fast, Level::Default, Level::Best];
    let strides = [Stride::Auto, Stride::One, Stride::Two, Stride::Four, Stride::Eight];
    assert_eq!(algorithms.map(|it| it as u8), [0, 1, 2, 3, 4]);
    assert_eq!(levels.map(|it| it as u8), [0, 1, 2]);
    assert_eq!(strides.map(|it| it as u8), [0, 1, 2, 3, 4]);

    let data = b"ABRACADABRA".repeat(30);
    for (algorithm, level) in algorithms.into_iter().flat_map(|it| levels.map(|level| (it, level)))
    {
        for stride in strides {
            let options = Options::new().algorithm(algorithm).level(level).stride(stride);
            let mut packed = compress(&data, &options);
            assert_eq!(decompress(&packed, data.len()).as_ref(), Ok(&data));
            compress_into(&data, &options, &mut packed);
            let mut output = [0; 700];
            assert_eq!(decompress_into(&packed, &mut output), Ok(660));
            assert_eq!(output[..660], data.repeat(2));
        }
    }
}

#[test]
fn the_streams_round_trip() -> io::Result<()> {
    let mut encoder: Encoder<Vec<u8>> = Encoder::new(Vec::new(), &Options::new());
    encoder.write_all(b"one\n")?;
    encoder.flush()?;
    let flushed: usize = Vec::len(encoder.get_ref());
    assert!(flushed > 0 && Vec::len(encoder.get_mut()) == flushed);
    writeln!(encoder, "two")?;
    let packed: Vec<u8> = encoder.finish()?;

    let mut decoder: Decoder<&[u8]> = Decoder::new(&packed[..]);
    assert_eq!(*decoder.get_ref(), packed);
    assert_eq!(*decoder.get_mut(), packed);
    let mut text = String::new();
    decoder.read_line(&mut text)?;
    decoder.read_to_string(&mut text)?;
    assert_eq!((&text[..], decoder.into_inner()), ("one\ntwo\n", &[][..]));
    Ok(())
}

#[test]
fn the_errors_keep_their_fields() {
    let with = |place: usize, byte: u8| {
        let mut stream = ADIA.to_vec();
        stream[place] = byte;
        hufz::decompress(&stream, 4).unwrap_err()
    };
    let cut = hufz::decompress(&ADIA[..9], 4).unwrap_err();
    let foreign = hufz::decompress(b"\x1F\x8B\x08", 4).unwrap_err();
    let long = hufz::decompress(ADIA, 3).unwrap_err();
    assert!(matches!(cut, Error::Truncated { offset: 9_u64, .. }));
    assert!(matches!(foreign, Error::Foreign { looks_like: Some("gzip"), .. }));
    assert!(matches!(with(4, 200), Error::UnknownVersion { offset: 4_u64, version: 200_u8, .. }));
    assert!(matches!(with(5, 0), Error::UnknownAlgorithm { offset: 5_u64, algorithm: 0_u8, .. }));
    assert!(matches!(with(6, 0), Error::UnknownKind { offset: 6_u64, kind: 0_u8, .. }));
    assert!(matches!(
        with(17, 0),
        Error::Damaged { offset: 6_u64, damage: Damage::BlockCheck, .. }
    ));
    assert!(matches!(long, Error::OutputLimit { limit: 3_usize, .. }));
    assert_eq!((cut.offset(), cut.rule()), (Some(9_u64), Some(1_u8)));
    assert_eq!((long.offset(), long.rule()), (None, None));

    let kinds = [cut.clone(), foreign, long].map(|error| io::Error::from(error).kind());
    assert_eq!(kinds, [ErrorKind::UnexpectedEof, ErrorKind::InvalidData, ErrorKind::FileTooLarge]);
    let error = Decoder::new(&ADIA[..9]).read(&mut [0]).unwrap_err();
    assert_eq!(error.downcast::<Error>().unwrap(), cut);
}

#[test]
fn each_damage_keeps_the_number_of_its_rule() {
    let rules = [
        Damage::TrailingData,
        Damage::MisplacedKind,
        Damage::DecodedLength,
        Damage::StoredLength,
        Damage::BlockCheck,
        Damage::BodyTooShort,
        Damage::BodyTooLong,
        Damage::Padding,
        Damage::SymbolCount,
        Damage::NodeCount,
        Damage::ChildIndex,
        Damage::OneChild,
        Damage::ReusedNode,
        Damage::UnreachableNode,
        Damage::DuplicateLeaf,
        Damage::EntryPoint,
        Damage::Stride,
        Damage::MisplacedEos,
        Damage::KnownByte,
        Damage::TableIndex,
        Damage::LengthCode,
        Damage::TableCode,
        Damage::TotalLength,
        Damage::DataCrc,
    ];
    assert!(rules.map(|rule| rule as u8).into_iter().eq([3].into_iter().chain(7..=29)));
    assert_eq!(std::collections::HashSet::from(rules).len(), 24);
}
