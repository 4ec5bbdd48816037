//! The public API, with readers and writers that misbehave.

use crate::support::{MIB, every_option, medley, prose};
use hufz::{Compressor, Damage, Decoder, Decompressor, Encoder, Error, Options};
use std::io::{self, BufRead, BufWriter, ErrorKind, Read, Write};

/// Is interrupted at every other call, and then moves a few bytes.
struct Fitful<Inner> {
    inner: Inner,
    calls: usize,
}

impl<Inner> Fitful<Inner> {
    fn allowance(&mut self, wanted: usize) -> io::Result<usize> {
        self.calls += 1;
        if self.calls % 2 == 1 {
            Err(ErrorKind::Interrupted.into())
        } else {
            Ok(wanted.min(self.calls % 13 + 1))
        }
    }
}

impl<Inner: Read> Read for Fitful<Inner> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.allowance(buffer.len())?;
        self.inner.read(&mut buffer[..count])
    }
}

impl<Inner: Write> Write for Fitful<Inner> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let count = self.allowance(data.len())?;
        self.inner.write(&data[..count])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.allowance(0).map(drop)
    }
}

/// Fails once, and would then seem fine.
struct Hiccup(Option<ErrorKind>);

impl Read for Hiccup {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), |kind| Err(kind.into()))
    }
}

impl Write for Hiccup {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(data.len()), |kind| Err(kind.into()))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn interrupted_and_short_calls_change_nothing() {
    let data = medley();
    let mut encoder = Encoder::new(Fitful { inner: Vec::new(), calls: 0 }, &Options::new());
    encoder.write_all(&data).unwrap();
    let stream = encoder.finish().unwrap().inner;
    assert!(stream == hufz::compress(&data, &Options::new()));

    let padded = [&stream[..], &[0; 50], &stream].concat();
    let mut decoder = Decoder::new(Fitful { inner: &padded[..], calls: 0 });
    let (mut output, mut buffer) = (Vec::<u8>::new(), [0; 5000]);
    while let count @ 1.. = decoder.read(&mut buffer).unwrap() {
        output.extend(&buffer[..count]);
    }
    assert!(output == data.repeat(2));
}

#[test]
fn flush_and_finish_reach_the_inner_writer() {
    for options in every_option() {
        let mut encoder = Encoder::new(BufWriter::new(Vec::new()), &options);
        encoder.write_all(b"first line\n").and_then(|()| encoder.flush()).unwrap();
        let (output, error) = crate::decode(encoder.get_ref().get_ref());
        assert_eq!(output, b"first line\n");
        assert!(matches!(error, Some(Error::Truncated { .. })));
        assert_eq!(crate::decode(encoder.finish().unwrap().get_ref()), (output, None));
    }
}

#[test]
fn a_dropped_encoder_cannot_pass_for_finished() {
    let mut stream = Vec::new();
    Encoder::new(&mut stream, &Options::new()).write_all(&prose(MIB)).unwrap();
    assert!(matches!(hufz::decompress(&stream, MIB), Err(Error::Truncated { .. })));
}

#[test]
fn a_failed_encoder_stays_failed() {
    let mut encoder = Encoder::new(Hiccup(Some(ErrorKind::StorageFull)), &Options::new());
    let first = encoder.write_all(&prose(MIB)).unwrap_err();
    let errors = [
        first,
        encoder.write(b"x").unwrap_err(),
        encoder.flush().unwrap_err(),
        encoder.finish().err().unwrap(),
    ];
    assert_eq!(errors.map(|error| error.kind()), [ErrorKind::StorageFull; 4]);
    assert!(Encoder::new(Hiccup(Some(ErrorKind::StorageFull)), &Options::new()).finish().is_err());
}

#[test]
fn a_failed_decoder_stays_failed() {
    let mut stream = hufz::compress(&medley(), &Options::new());
    let mut decoder =
        Decoder::new(stream[..6].chain(Hiccup(Some(ErrorKind::BrokenPipe))).chain(&stream[6..]));
    assert_eq!(
        [(); 2].map(|()| decoder.fill_buf().unwrap_err().kind()),
        [ErrorKind::BrokenPipe; 2]
    );

    stream[100] ^= 1;
    let mut decoder = Decoder::new(&stream[..]);
    for _ in 0..3 {
        let error = decoder.read(&mut [0; 9]).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidData);
        assert!(matches!(
            error.downcast(),
            Ok(Error::Damaged { offset: 6, damage: Damage::BlockCheck, .. })
        ));
    }
}

#[test]
fn a_block_comes_out_before_more_is_read() {
    let stream = hufz::compress(b"one\ntwo\n", &Options::new());
    let lines =
        Decoder::new(stream[..stream.len() - 13].chain(Hiccup(Some(ErrorKind::TimedOut)))).lines();
    let lines: Vec<_> = lines.take(3).map(|line| line.map_err(|error| error.kind())).collect();
    assert_eq!(lines, [Ok("one".into()), Ok("two".into()), Err(ErrorKind::TimedOut)]);
}

#[test]
fn the_output_limit_is_exact() {
    let data = medley();
    let mut stream = Vec::new();
    for half in data.chunks(data.len() / 2) {
        hufz::compress_into(half, &Options::new(), &mut stream);
    }
    assert!(hufz::decompress(&stream, data.len()).unwrap() == data);
    let error = hufz::decompress(&stream, data.len() - 1).unwrap_err();
    assert!(matches!(error, Error::OutputLimit { limit, .. } if limit == data.len() - 1));
    assert_eq!(io::Error::from(error).kind(), ErrorKind::FileTooLarge);

    let mut output = vec![0; data.len() + 5];
    assert_eq!(hufz::decompress_into(&stream, &mut output), Ok(data.len()));
    assert!(output.starts_with(&data));
    assert!(matches!(
        hufz::decompress_into(&stream, &mut output[6..]),
        Err(Error::OutputLimit { .. })
    ));
}

#[test]
fn the_types_can_cross_threads() {
    let encoder = Encoder::new(Vec::new(), &Options::new());
    let stream = std::thread::spawn(move || encoder.finish()).join().unwrap().unwrap();
    let decoder = std::sync::Arc::new(Decoder::new(io::Cursor::new(stream)));
    assert_eq!(std::thread::spawn(move || decoder.get_ref().position()).join().unwrap(), 0);
}

#[test]
fn the_push_decoder_can_cross_threads_and_panics() {
    let decoder = std::sync::Arc::new(hufz::PushDecoder::new());
    let position = std::thread::spawn(|| std::panic::catch_unwind(move || decoder.position()));
    assert_eq!(position.join().unwrap().unwrap(), 0);
}

#[test]
fn a_context_carries_nothing_from_frame_to_frame() {
    let inputs = [prose(300), prose(70_000), vec![], prose(300), prose(MIB + 9), prose(40)];
    let (mut decompressor, mut output) = (Decompressor::new(), vec![0; 2 * MIB]);
    for options in every_option() {
        let mut compressor = Compressor::new(&options);
        for data in &inputs {
            let mut stream = Vec::new();
            compressor.compress_into(data, &mut stream);
            assert!(stream == hufz::compress(data, &options));
            assert!(
                decompressor.decompress_into(&stream[..stream.len() - 1], &mut output).is_err()
            );
            let length = decompressor.decompress_into(&stream, &mut output).unwrap();
            assert!(output[..length] == data[..]);
        }
    }
}
