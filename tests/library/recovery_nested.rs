//! `recover` on a tar of `.hz` files, whose blocks lie among the literals of copies.

use crate::recovery::{edited, frame_of_bodies, record_starts, zeroed};
use crate::support::{log_lines, noise, prose, random};
use hufz::__private::format::block::Kind;
use hufz::{Encoder, Options};
use std::io::Write;

fn flushed(data: &[u8], block_bytes: usize) -> Vec<u8> {
    let mut encoder = Encoder::new(Vec::new(), &Options::new());
    for piece in data.chunks(block_bytes) {
        encoder.write_all(piece).and_then(|()| encoder.flush()).unwrap();
    }
    encoder.finish().unwrap()
}

/// Archives of one block or many, of data that shrinks a little, a lot or not at all.
fn tar_of_archives(seed: u64) -> Vec<u8> {
    let mut next = random(seed);
    let mut below = |limit: usize| next() as usize % limit;
    let mut sources = [prose, log_lines, noise].map(|source| source(1 << 20));
    let mut tar = Vec::new();
    for index in 0..24 {
        let source = &mut sources[below(3)];
        let data = source.split_off(source.len() - 100 - below(60_000));
        let archive = flushed(&data, [2000, 9000, 60_000][below(3)]);
        let header = format!("logs/{index}.hz{:\0<90}0000644\0{:011o}\0ustar", "", archive.len());
        for part in [header.into_bytes(), archive] {
            tar.extend(part);
            tar.resize(tar.len().next_multiple_of(512), 0);
        }
    }
    tar
}

/// Whether all that `recover` gives for data is `data`, in its place.
fn gives_only(data: &[u8], damaged: &[u8]) -> bool {
    let (mut output, mut expected) = (Vec::new(), data.to_vec());
    let blank = |loss: hufz::Loss| {
        let zeros = loss.zeros.start as usize..loss.zeros.end as usize;
        expected.get_mut(zeros).unwrap_or_default().fill(0);
    };
    hufz::recover(damaged, &mut output, blank).unwrap();
    expected.starts_with(&output)
}

#[test]
fn no_inner_data_comes_out_as_that_of_the_tar() {
    for seed in 0..5 {
        let tar = tar_of_archives(seed);
        let stream = flushed(&tar, 50_000);
        let blocks = crate::blocks(&stream);
        let is_host = |kind: Kind, body: &[u8]| {
            kind == Kind::Copies && body.windows(4).any(|bytes| bytes == hufz::MAGIC)
        };
        assert!(blocks.iter().any(|(block, body)| is_host(block.kind, body)));
        let mut next = random(seed);
        for record in record_starts(&stream).windows(2) {
            let (header, end) = (record[0], record[1]);
            let inside = header + 11 + next() as usize % (end - header - 11);
            let harms = [
                ("a header", zeroed(&stream, header..header + 30)),
                ("from a header on", zeroed(&stream, header - 6..inside)),
                ("lost from a header on", edited(&stream, header..inside, &[])),
                ("lost in a body", edited(&stream, header + 11..inside, &[])),
                ("put into a body", edited(&stream, inside..inside, &noise(99))),
                ("up to the next header", zeroed(&stream, inside..end + 11)),
                (
                    "a body and the next header",
                    zeroed(&zeroed(&stream, header + 11..header + 30), end..end + 11),
                ),
                ("a cut", stream[..inside].to_vec()),
            ];
            for (harm, damaged) in harms {
                // Where stream is lost, an inner frame can have just the positions that the outer
                // one lacks, since both count from 0. That passes for two separate damages.
                let is_ambiguous = harm == "lost from a header on" && header == 6;
                assert!(is_ambiguous || gives_only(&tar, &damaged), "{seed}: {harm} at {header}");
            }
        }
    }
}

/// A frame of one records block, whose only plane is one stored part.
fn as_records_of_one_byte(data: &[u8]) -> Vec<u8> {
    let length = &(data.len() as u32).to_le_bytes()[..3];
    let body = [&[0, 0, 0, 0, Kind::Stored as u8], length, length, data, &[0]].concat();
    let stream = frame_of_bodies([(Kind::Records, data.len(), &body[..])], data);
    assert!(hufz::decompress(&stream, data.len()).unwrap() == data);
    stream
}

#[test]
fn a_cut_just_after_an_inner_frame_does_not_bring_it_out() {
    let inner = hufz::compress(&noise(3000), &Options::new());
    let data = [log_lines(3000), inner.clone(), noise(20_000).split_off(9000)].concat();
    let stream = hufz::compress(&data, &Options::new());
    assert_eq!(crate::blocks(&stream)[0].0.kind, Kind::Copies);
    for stream in [stream, as_records_of_one_byte(&data)] {
        let start = stream.windows(inner.len()).position(|bytes| bytes == inner).unwrap();
        for end in [start + inner.len(), stream.len() - 99] {
            assert!(gives_only(&data, &stream[..end]));
        }
    }
}

#[test]
fn frames_that_follow_a_cut_block_of_copies_are_not_taken_for_its_literals() {
    let cut = hufz::compress(&log_lines(500_000), &Options::new());
    let later = hufz::compress(b"after the restart", &Options::new());
    for tenths in 1..10 {
        let stream = [&cut[..cut.len() * tenths / 10], &later[..later.len() - 13], &later].concat();
        let mut output = Vec::new();
        hufz::recover(&stream[..], &mut output, drop).unwrap();
        assert_eq!(output, b"after the restart".repeat(2), "{tenths}");
    }
}
