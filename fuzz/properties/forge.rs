//! Damages streams, and mends their checksums so that the damage reaches the code behind them.

use arbitrary::Arbitrary;
use hufz::__private::format::block::{self, Chain, Kind};
use hufz::__private::format::fields::little_endian;
use hufz::__private::format::frame::{self, Method};

/// Twelve bytes can ask for 4 MiB, and the reference keeps all of its output.
const MAX_DECODED_BYTES: u64 = 5 << 20;

#[derive(Arbitrary, Debug)]
pub enum Edit {
    /// Near the start, where the tables are.
    Early {
        place: u8,
        flips: u8,
    },
    Anywhere {
        place: u32,
        flips: u8,
    },
    Last {
        flips: u8,
    },
    Shorten(u8),
    Extend(u8),
}

pub fn apply(edits: &[Edit], bytes: &mut Vec<u8>) {
    for edit in edits.iter().take(4) {
        let length = bytes.len();
        match *edit {
            Edit::Extend(byte) => bytes.push(byte),
            _ if length == 0 => {}
            Edit::Early { place, flips } => bytes[usize::from(place) % length] ^= flips,
            Edit::Anywhere { place, flips } => bytes[place as usize % length] ^= flips,
            Edit::Last { flips } => bytes[length - 1] ^= flips,
            Edit::Shorten(count) => bytes.truncate(length.saturating_sub(count.into())),
        }
    }
}

/// A frame of `data` around blocks, each a kind, a decoded length and a body.
pub fn frame(method: Method, blocks: &[(Kind, usize, Vec<u8>)], data: &[u8]) -> Vec<u8> {
    let mut stream: Vec<u8> = method.header().to_vec();
    for (kind, decoded_length, body) in blocks {
        block::append(&mut stream, *decoded_length, |output: &mut Vec<u8>| {
            output.extend(body);
            *kind
        });
    }
    let mut chain = Chain::new(method);
    chain.seal(&mut stream[frame::HEADER_BYTES..]);
    frame::write_end(chain.position, crc32fast::hash(data), &mut stream);
    stream
}

/// Mends each `block_check` if `mends`, and cuts the stream where it would decode to too much.
/// It trusts no field, and leaves it to the decoders to judge them.
pub fn tame(stream: &[u8], mends: bool) -> Vec<u8> {
    let mut stream: Vec<u8> = stream.to_vec();
    let (mut offset, mut decoded_bytes): (usize, u64) = (0, 0);
    while let Some(&header) =
        stream.get(offset..).and_then(<[u8]>::first_chunk::<{ frame::HEADER_BYTES }>)
    {
        if header[0] == 0 {
            offset += 1;
            continue;
        }
        offset += header.len();
        let (mut position, mut check): (u64, [u8; 4]) = (0, [0; 4]);
        while let Some(&head) = stream[offset..].first_chunk::<{ block::HEADER_BYTES }>()
            && head[0] != frame::END_KIND
        {
            let (decoded_length, body_start) = (little_endian(&head[1..4]), offset + head.len());
            let Some(body) = stream[body_start..].get(..little_endian(&head[4..7]) as usize) else {
                return stream;
            };
            decoded_bytes += decoded_length.min(block::MAX_DECODED_BYTES as u64);
            if decoded_bytes > MAX_DECODED_BYTES {
                return stream[..offset].to_vec();
            }
            let covered: Vec<u8> =
                [body, &header, &position.to_le_bytes(), &check, &head[..7]].concat();
            (offset, position) = (body_start + body.len(), position + decoded_length);
            check = crc32fast::hash(&covered).to_le_bytes();
            if mends {
                stream[body_start - check.len()..body_start].copy_from_slice(&check);
            }
        }
        offset += frame::END_BYTES;
    }
    stream
}
