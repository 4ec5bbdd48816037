//! Copies of repeated strings, in both directions, on every `Cpu`.

use super::bodies::{Block, Harm, either_frame};
use super::forge::{self, Edit};
use super::streams::MAX_BYTES;
use super::structured;
use super::verdict::{Verdict, assert_reference_agrees};
use crate::inputs::choices::Dice;
use crate::inputs::copies::{self, Repeats, Slip};
use crate::inputs::data::{self, Data};
use crate::inputs::luck::Luck;
use crate::inputs::records::PartForger;
use arbitrary::Arbitrary;
use hufz::__private::format::block::{Kind, MAX_DECODED_BYTES};
use hufz::__private::format::fields::u24_bytes;
use hufz::__private::kernel::Cpu;
use hufz::__private::stream::one_shot;
use hufz::{Compressor, Edition, Level, Options};

/// From here, one run in 16 has room for a far distance, and one in 1024 for the largest block.
const LEAST_BUDGET_BYTES: usize = 4096;
/// Other targets try parts in bulk, so a long string gets no more of them than one of this length.
const PARTS_BUDGET_BYTES: usize = 16 << 10;
const MAX_STORED_BYTES: usize = 8 << 20;

#[derive(Arbitrary, Debug)]
struct Layout {
    is_static: bool,
    /// The sound block comes first, and leaves its string in the decoder's buffers.
    follows_sound_block: bool,
    shortfall: u32,
}

/// Where the last block goes wrong.
#[derive(Arbitrary, Debug)]
enum Fault {
    None,
    InCopy(Slip),
    InString(Vec<Edit>),
    InBody(Harm),
}

/// Any copies in any parts. A body decodes to its data if it is whole, and as the reference says in any case.
pub fn copies_body(input: &[u8]) {
    structured(input, |luck, (layout, repeats, fault, dice): (Layout, Repeats, Fault, Dice)| {
        let budget = luck.budget(LEAST_BUDGET_BYTES..=MAX_DECODED_BYTES);
        let mut data: Vec<u8> = data::noise(budget - layout.shortfall as usize % budget);
        let mut copies = repeats.apply(&mut data, 0);
        let (copy_count, literals) = (copies.len(), copies::literals(&copies, &data));
        let mut parts = PartForger::new(dice, luck.cpu(), budget.min(PARTS_BUDGET_BYTES));
        let mut block_of = |string: &[u8]| -> Block {
            let mut body: Vec<u8> = [u24_bytes(copy_count), u24_bytes(string.len())].concat();
            parts.write(string, &mut body);
            (Kind::Copies, data.len(), body)
        };

        let mut string: Vec<u8> = [&copies::sections(&copies)[..], &literals].concat();
        let mut blocks = Vec::from_iter(layout.follows_sound_block.then(|| block_of(&string)));
        match &fault {
            Fault::InCopy(slip) => {
                slip.apply(&mut copies);
                string = [copies::sections(&copies), literals].concat();
            }
            Fault::InString(edits) => forge::apply(edits, &mut string),
            Fault::None | Fault::InBody(_) => {}
        }
        let mut last: Block = block_of(&string);
        if let Fault::InBody(harm) = &fault {
            harm.apply(&mut last);
        }
        blocks.push(last);

        // Short copies from far away take more bytes than they give, and so do bad codes.
        let fits = string.len() <= data.len()
            && blocks.iter().all(|(_, _, body)| body.len() <= MAX_STORED_BYTES);
        let data: Vec<u8> = data.repeat(blocks.len());
        let stream = forge::frame(either_frame(layout.is_static), &blocks, &data);
        let verdict = assert_all_agree(luck, &stream);
        if fits && matches!(fault, Fault::None) {
            verdict.assert_equals(&Verdict { output: data, error: None });
        }
    });
}

/// Data with repeats comes back. Its stream depends neither on the `Cpu` nor on what was compressed before.
pub fn copies_round_trip(input: &[u8]) {
    structured(input, |luck, (repeats, margins, data): (Repeats, [u8; 2], Data)| {
        let mut data: Vec<u8> = data.expand(luck.budget(LEAST_BUDGET_BYTES..=MAX_BYTES));
        // Up to half of the data at each end keeps its shape.
        let [start, end_margin] = margins.map(|margin| data.len() * usize::from(margin) / 512);
        let end = data.len() - end_margin;
        repeats.apply(&mut data[..end], start);

        let level = if luck.is_patient() { Level::Best } else { Level::Default };
        let options = Options::new().edition(Edition::Fourth).level(level);
        let mut reused = Compressor::new(&options);
        // The same strings at other places, which a stale table would point to.
        drop(reused.compress(&data[data.len() / 3..]));
        let stream: Vec<u8> = reused.compress(&data);
        for cpu in luck.every_cpu() {
            let mut fresh: Vec<u8> = Vec::new();
            one_shot::compress_on(cpu, &data, &options, &mut fresh);
            assert!(fresh == stream, "a new encoder for {} differs from a reused one", cpu.name());
        }
        assert!(stream.len() <= hufz::compress_bound(data.len(), &options));
        assert_all_agree(luck, &stream).assert_equals(&Verdict { output: data, error: None });
    });
}

/// The portable loops agree with the reference, and all others with them, also on the error.
fn assert_all_agree(luck: Luck, stream: &[u8]) -> Verdict {
    let portable: Verdict = assert_reference_agrees(Cpu::PORTABLE, stream);
    for cpu in luck.every_cpu().filter(|&cpu| cpu != Cpu::PORTABLE) {
        Verdict::of(cpu, stream).assert_equals(&portable);
    }
    portable
}
