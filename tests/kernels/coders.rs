//! The coders of the textbook payload, on codes, shares and payloads that our encoder would never choose.

use crate::agreed;
use crate::support::{noise, random};
use hufz::__private::bits::BitWriter;
use hufz::__private::format::shares;
use hufz::__private::huffman::code::{CodeTable, MAX_CODE_BITS};
use hufz::__private::huffman::tree::{Node, Tree};
use hufz::__private::kernel::Cpu;
use hufz::__private::kernel::huffman::decode::{Share, TableDecoder};
use hufz::__private::kernel::huffman::encode::TableEncoder;

const SHARE_COUNTS: [usize; 12] = [1, 2, 6, 24, 30, 31, 32, 33, 60, 64, 65, 256];

/// A canonical code that is grown by splitting leaves at random.
fn random_code(next: &mut impl FnMut() -> u32) -> CodeTable {
    let symbols = [2, 3, 13, 40, 100, 200, 256][next() as usize % 7];
    let (mut lengths, draws): (Vec<u8>, u32) = (vec![1, 1], next() % 4);
    while lengths.len() < symbols {
        // More draws give a flatter tree, and none the deepest.
        let drawn = (0..draws).map(|_| next() as usize % lengths.len());
        let mut leaf = drawn.min_by_key(|&leaf| lengths[leaf]).unwrap_or(lengths.len() - 1);
        while lengths[leaf] == MAX_CODE_BITS {
            leaf = next() as usize % lengths.len();
        }
        lengths[leaf] += 1;
        lengths.push(lengths[leaf]);
    }
    let mut alphabet: Vec<u8> = (0..=255).collect();
    while alphabet.len() > symbols {
        alphabet.remove(next() as usize % alphabet.len());
    }
    CodeTable::canonical(&alphabet, &lengths).unwrap()
}

/// Stretches of the shortest code, of the longest, of any, and of codes as common as they are short.
fn random_data(next: &mut impl FnMut() -> u32, table: &CodeTable, length: usize) -> Vec<u8> {
    let (alphabet, mut data) = (table.shortest_first(), Vec::new());
    let weighted = |&byte: &u8| vec![byte; 1 << (MAX_CODE_BITS - table.code(byte).length)];
    let typical: Vec<u8> = alphabet.iter().flat_map(weighted).collect();
    while data.len() < length {
        let choices =
            [&alphabet[..1], &alphabet[alphabet.len() - 1..], alphabet, &typical, &typical];
        let choices: &[u8] = choices[next() as usize % choices.len()];
        data.extend((0..next() % 200).map(|_| choices[next() as usize % choices.len()]));
    }
    data.truncate(length);
    data
}

/// The payload and its shares, a code at a time.
fn encode_plainly(table: &CodeTable, data: &[u8], share_count: usize) -> (Vec<u8>, Vec<Share>) {
    let mut payload = Vec::new();
    let mut writer = BitWriter::new(&mut payload);
    let write = |output: std::ops::Range<usize>| {
        let position_bits = writer.bit_len();
        for code in data[output.clone()].iter().map(|&byte| table.code(byte)) {
            writer.put(code.bits.into(), code.length.into());
        }
        Share { position_bits, output }
    };
    let shares = shares::ranges(data.len(), share_count).map(write).collect();
    (payload, shares)
}

/// A code, its data and the number of shares.
fn cases(seed: u64) -> impl Iterator<Item = (CodeTable, Vec<u8>, usize)> {
    let mut next = random(seed);
    (0..300).map(move |case| {
        let (table, share_count) =
            (random_code(&mut next), SHARE_COUNTS[case % SHARE_COUNTS.len()]);
        let length = match next() % 4 {
            0 => next() as usize % 130,
            1 => 16 * share_count * (next() as usize % 3) + next() as usize % 2,
            _ => next() as usize % 6000,
        };
        let data = random_data(&mut next, &table, length);
        (table, data, share_count)
    })
}

/// The output and where each share ended.
fn decode(cpu: Cpu, table: &CodeTable, payload: &[u8], shares: &[Share]) -> (Vec<u8>, Vec<usize>) {
    let mut output = vec![0; shares.last().unwrap().output.end];
    let mut shares = shares.to_vec();
    TableDecoder::new(cpu).decode(table, payload, &mut shares, &mut output);
    (output, positions(&shares))
}

fn positions(shares: &[Share]) -> Vec<usize> {
    shares.iter().map(|share| share.position_bits).collect()
}

#[test]
fn encoders_write_each_code_in_turn() {
    for (case, (table, data, share_count)) in cases(1).enumerate() {
        let (payload, shares) = encode_plainly(&table, &data, share_count);
        let found = agreed(case, |cpu| {
            let (mut shares, mut output) = (shares.clone(), noise(8));
            shares.iter_mut().for_each(|share| share.position_bits = 1);
            TableEncoder::new(cpu).encode(&table, &data, &mut shares, &mut output);
            (output, positions(&shares))
        });
        assert!(found == ([noise(8), payload].concat(), positions(&shares)), "case {case}");
    }
}

#[test]
fn decoders_give_the_data_back() {
    for (case, (table, data, share_count)) in cases(2).enumerate() {
        let (payload, shares) = encode_plainly(&table, &data, share_count);
        let (output, ends) = agreed(case, |cpu| decode(cpu, &table, &payload, &shares));
        assert!(
            output == data && ends[..share_count - 1] == positions(&shares[1..]),
            "case {case}"
        );
        assert_eq!(ends[share_count - 1].div_ceil(8), payload.len());
    }
}

#[test]
fn decoders_agree_on_short_payloads_and_entry_points_anywhere() {
    let mut next = random(3);
    for (case, (table, data, share_count)) in cases(4).enumerate() {
        let (mut payload, mut shares) = encode_plainly(&table, &data, share_count);
        let kept = [0, next() as usize % 10, payload.len().saturating_sub(next() as usize % 20)];
        payload.truncate(kept[next() as usize % 3]);
        let end = 8 * payload.len();
        for share in &mut shares {
            share.position_bits = match next() % 6 {
                0 => (end + 80).saturating_sub(next() as usize % 300),
                1 => u32::MAX as usize - next() as usize % 100,
                2 => next() as usize % (end + 1),
                _ => share.position_bits,
            };
        }
        agreed(case, |cpu| {
            let (output, ends) = decode(cpu, &table, &payload, &shares);
            // Of a share that passes the end of the payload, only that fact counts.
            let outcome = |(share, end_bits): (&Share, usize)| {
                (end_bits <= end).then(|| (output[share.output.clone()].to_vec(), end_bits))
            };
            shares.iter().zip(ends).map(outcome).collect::<Vec<_>>()
        });
    }
}

#[test]
fn a_code_that_is_not_canonical_is_coded_too() {
    // The codes are 00, 01 and 1.
    let branch = |left, right| Node { value: 0, left, right };
    let nodes = [branch(1, 2), branch(3, 4), Node::leaf(9), Node::leaf(7), Node::leaf(8)];
    let table = Tree::from_nodes(nodes).unwrap().code_table().unwrap();
    let data = random_data(&mut random(5), &table, 3000);
    let (payload, shares) = encode_plainly(&table, &data, 60);
    for cpu in Cpu::all() {
        let (mut shares, mut output) = (shares.clone(), vec![0; data.len()]);
        TableDecoder::new(cpu).decode(&table, &payload, &mut shares, &mut output);
        assert!(output == data, "{}", cpu.name());
        let mut output = noise(8);
        TableEncoder::new(cpu).encode(&table, &data, &mut shares, &mut output);
        assert!(output[8..] == payload, "{}", cpu.name());
    }
}

#[test]
fn shares_with_gaps_between_them_are_encoded_alone() {
    let table = CodeTable::canonical(&[0, 1], &[1, 1]).unwrap();
    let data = [[1; 128], [0; 128], [1; 128]].concat();
    let output = agreed("a gap", |cpu| {
        let mut shares = [0..128, 256..384].map(|output| Share { position_bits: 0, output });
        let mut output = vec![0; 8];
        TableEncoder::new(cpu).encode(&table, &data, &mut shares, &mut output);
        output
    });
    assert_eq!(output[8..], [0xFF; 32]);
}
