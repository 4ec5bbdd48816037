//! The loops for copies against their definitions and each other, beside guard pages.

use crate::agreed;
use crate::guarded::{Guard, Guarded};
use crate::support::{log_lines, noise, random};
use hufz::__private::kernel::Cpu;
use hufz::__private::kernel::copies::{FastFinder, LazyFinder, Parse, Sections, execute};
use hufz::Damage;

/// Lengths around every width that a loop moves, and around the first with an extra.
const LENGTHS: [usize; 16] = [4, 5, 15, 16, 17, 31, 32, 33, 64, 65, 96, 97, 255, 258, 259, 700];

#[derive(Clone, Copy, Debug)]
struct Step {
    literal_length: usize,
    length: usize,
    distance: usize,
}

type Owned = [Vec<u8>; 7];

/// The sections for `steps`, as section 4.15 of the specification defines them.
fn sections_of(steps: &[Step], literals: &[u8]) -> Owned {
    let mut sections = Owned::default();
    let [literal_lengths, copy_lengths, codes, lows, middles, extras, all] = &mut sections;
    let mut recent = [1, 2];
    for &Step { literal_length, length, distance } in steps {
        for (section, value) in
            [(&mut *literal_lengths, literal_length), (copy_lengths, length - 4)]
        {
            section.push(value.min(255) as u8);
            if value >= 255 {
                extras.extend(&(value - 255).to_le_bytes()[..3]);
            }
        }
        match (recent.iter().position(|&it| it == distance), distance.checked_sub(48_641)) {
            (Some(code), _) => codes.push(code as u8),
            (None, None) => {
                codes.push(2 + ((distance - 1) / 256) as u8);
                lows.push((distance - 1) as u8);
            }
            (None, Some(far)) => {
                codes.push(192 + (far >> 16) as u8);
                middles.push((far >> 8) as u8);
                lows.push(far as u8);
            }
        }
        recent = [distance, recent[0]];
    }
    all.extend(literals);
    sections
}

/// The data for `steps` and `last_literals`, byte by byte, and its literals.
fn data_of(steps: &[Step], last_literals: usize) -> (Vec<u8>, Vec<u8>) {
    let literals =
        noise(steps.iter().map(|step| step.literal_length).sum::<usize>() + last_literals);
    let (mut data, mut rest) = (Vec::new(), &literals[..]);
    for step in steps {
        data.extend(rest.split_off(..step.literal_length).unwrap());
        for _ in 0..step.length {
            data.push(data[data.len() - step.distance]);
        }
    }
    data.extend(rest);
    (data, literals)
}

/// What all loops make of `sections`, with each of them and the output against a guard page.
fn executed(sections: &Owned, length: usize) -> Result<Vec<u8>, Damage> {
    let [before, after] = [Guard::Before, Guard::After].map(|guard| {
        let [
            literal_lengths,
            copy_lengths,
            distance_codes,
            low_bytes,
            middle_bytes,
            extras,
            literals,
        ] = &sections.each_ref().map(|section| Guarded::new(section, guard));
        let sections = Sections {
            literal_lengths,
            copy_lengths,
            distance_codes,
            low_bytes,
            middle_bytes,
            extras,
            literals,
        };
        agreed((guard, length), |cpu| {
            let mut output = Guarded::new(&vec![0xEE; length], guard);
            execute(cpu, &sections, &mut output).map(|()| output.to_vec())
        })
    });
    assert!(before == after);
    after
}

/// Valid copies whose lengths are up to `LENGTHS[widths]`, with near, far and recent distances.
fn random_steps(seed: u64, count: usize, widths: usize) -> Vec<Step> {
    let (mut next, mut position, mut recent) = (random(seed), 0, [1, 2]);
    let mut step = || {
        let length = LENGTHS[next() as usize % widths];
        let literal_length = match next() % 4 {
            _ if position == 0 => 2,
            0 => LENGTHS[next() as usize % widths],
            _ => next() as usize % 4,
        };
        position += literal_length;
        let distance = match next() % 5 {
            code @ 0..2 => recent[code as usize],
            2 => 1 + next() as usize % position.min(130),
            3 => position,
            _ => 1 + next() as usize % position,
        };
        (position, recent) = (position + length, [distance, recent[0]]);
        Step { literal_length, length, distance }
    };
    (0..count).map(|_| step()).collect()
}

#[test]
fn every_short_distance_repeats_its_period_at_every_length() {
    for distance in 1..=100 {
        let steps = LENGTHS.map(|length| Step { literal_length: distance, length, distance });
        for last_literals in [0, 200] {
            let (data, literals) = data_of(&steps, last_literals);
            assert!(
                executed(&sections_of(&steps, &literals), data.len()) == Ok(data),
                "{distance}"
            );
        }
    }
}

#[test]
fn copies_of_any_mix_give_their_data_up_to_the_last_byte() {
    // The mean length picks the loop, so each gets its turn.
    for widths in [2, 5, 9, 12, LENGTHS.len()] {
        for (seed, count) in (0..).zip([1, 2, 31, 32, 33, 255, 256, 257, 700, 5000]) {
            let steps = random_steps(seed, count, widths);
            let (data, literals) = data_of(&steps, [0, 1, 31, 32, 129][seed as usize % 5]);
            let found = executed(&sections_of(&steps, &literals), data.len());
            assert!(found == Ok(data), "{widths}, {count}");
        }
    }
}

#[test]
fn a_fault_in_any_copy_is_found_and_touches_nothing_outside() {
    for widths in [2, 9, LENGTHS.len()] {
        let steps = random_steps(7, 300, widths);
        let (data, literals) = data_of(&steps, 40);
        for index in [0, 1, 100, 255, 256, 298, 299] {
            let before: usize = steps[..index].iter().map(|it| it.literal_length + it.length).sum();
            let start = before + steps[index].literal_length;
            let with = |step: Step| {
                let steps = [&steps[..index], &[step], &steps[index + 1..]].concat();
                executed(&sections_of(&steps, &literals), data.len()).err()
            };
            let step = steps[index];
            assert_eq!(with(Step { distance: start, ..step }), None);
            for distance in [start + 1, start + 33, 4 << 20] {
                assert_eq!(with(Step { distance, ..step }), Some(Damage::Distance));
            }
            for length in [step.length + 1, data.len() - start + 1, 1 << 24] {
                assert_eq!(with(Step { length, ..step }), Some(Damage::CopiesLength));
            }
            let literal_length = literals.len() + 1;
            assert_eq!(with(Step { literal_length, ..step }), Some(Damage::StringTooShort));
        }
        let sections = sections_of(&steps, &literals);
        for length in [1, data.len() / 2, data.len() - 1, data.len() + 1] {
            assert_eq!(executed(&sections, length), Err(Damage::CopiesLength));
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Finder {
    Fast,
    Lazy,
}

/// The sections that `finder` makes of `data`, when it is asked for each of `ends` in turn.
fn parsed(cpu: Cpu, finder: Finder, hashed_bytes: usize, data: &[u8], ends: &[usize]) -> Owned {
    let (mut fast, mut lazy, mut parse) = <(FastFinder, LazyFinder, Parse)>::default();
    fast.restart(data.len(), hashed_bytes);
    lazy.restart(data.len(), hashed_bytes, 32);
    parse.restart(data.len());
    for &end in ends {
        match finder {
            Finder::Fast => parse.extend(cpu, &mut fast, &data[..end]),
            Finder::Lazy => parse.extend(cpu, &mut lazy, &data[..end]),
        }
    }
    parse.sections(cpu, data).in_order().map(<[u8]>::to_vec)
}

/// Checks that all loops find the same copies and that those give `data`. Returns their literals.
fn literals_left(finder: Finder, hashed_bytes: usize, data: &[u8], ends: &[usize]) -> usize {
    let [before, after] = [Guard::Before, Guard::After].map(|guard| {
        let guarded = Guarded::new(data, guard);
        agreed((finder, data.len()), |cpu| parsed(cpu, finder, hashed_bytes, &guarded, ends))
    });
    assert!(before == after && executed(&after, data.len()).unwrap() == data);
    after[6].len()
}

#[test]
fn the_finders_keep_within_short_blocks() {
    for length in (1..150).chain([255, 256, 257, 4096]) {
        for data in [vec![0; length], noise(5).repeat(length)[..length].to_vec(), log_lines(length)]
        {
            for finder in [Finder::Fast, Finder::Lazy] {
                literals_left(finder, 4 + length % 5, &data, &[length]);
            }
        }
    }
}

#[test]
fn the_finders_find_near_and_far_repeats_however_a_block_grows() {
    let (data, literals) = data_of(&random_steps(3, 2500, LENGTHS.len()), 0);
    for finder in [Finder::Fast, Finder::Lazy] {
        for ends in [&[data.len()][..], &[5, 40, 41, 41, 70_001, data.len()]] {
            let left = literals_left(finder, 5, &data, ends);
            assert!((literals.len() * 9 / 10..literals.len() * 3 / 2).contains(&left), "{left}");
        }
    }
}

#[test]
fn a_copy_may_fill_the_longest_block() {
    for finder in [Finder::Fast, Finder::Lazy] {
        assert!(literals_left(finder, 8, &noise(16).repeat(1 << 16), &[1 << 20]) < 32);
    }
}

#[test]
fn a_restored_parse_has_forgotten_its_trial() {
    let (data, cpu) = (log_lines(30_000), Cpu::detect());
    let (mut finder, mut parse) = <(FastFinder, Parse)>::default();
    finder.restart(data.len(), 6);
    parse.restart(data.len());
    parse.extend(cpu, &mut finder, &data[..10_000]);
    parse.save();
    parse.extend(cpu, &mut finder, &data);
    let whole = parse.sections(cpu, &data).total_bytes();
    let added = parse.unsaved_sections(cpu, &data).total_bytes();
    parse.restore();
    let kept = parse.sections(cpu, &data);
    assert!((kept.total_bytes() + added).abs_diff(whole) < 40);
    let expected = parsed(cpu, Finder::Fast, 6, &data, &[10_000]);
    assert!(kept.in_order() == expected.each_ref().map(Vec::as_slice));
}
