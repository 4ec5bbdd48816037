//! Columns of decimals, multiples and recurring values: found with no hint, and returned bit for bit.

use crate::signals::{Random, little_endian, walk};
use crate::support::{columns, prose};
use crate::{percent, swapped, third};
use hufz::__private::format::block::Kind;
use hufz::__private::kernel::numeric::dictionary::{ValueSet, first_slot};
use hufz::{Edition, Level, Options};

const DECIMAL: u8 = 1;
const MULTIPLE: u8 = 2;
const DICTIONARY: u8 = 3;

/// `map_type` and `value_size`, if the first block is a map.
fn first_map(data: &[u8], options: &Options) -> Option<(u8, usize)> {
    let stream = hufz::compress(data, options);
    assert!(hufz::decompress(&stream, data.len()).unwrap() == data);
    (stream[6] == Kind::Map as u8).then(|| (stream[17], stream[18].into()))
}

/// The map, the size of a value, and 64 KiB of values whose integers take steps of `bits` bits.
fn walks(bits: u32) -> [(u8, usize, Vec<u8>); 7] {
    let column = |map_type: u8, size: usize, value: fn(i64) -> i64| {
        let integers = walk(1, (64 << 10) / size, 1, bits).into_iter();
        (map_type, size, little_endian(&integers.map(value).collect::<Vec<_>>(), size))
    };
    [
        column(DECIMAL, 8, |it| ((it + 4_000_000) as f64 / 1e5).to_bits() as i64),
        column(DECIMAL, 4, |it| ((it as f64 / 100.0) as f32).to_bits().into()),
        column(MULTIPLE, 8, |it| 1_700_000_000_000_000_123 + it * 60_000_000_000),
        column(MULTIPLE, 4, |it| 7 + it * 3600),
        column(DICTIONARY, 8, |it| ((it.rem_euclid(200) + 300) as f64).ln().to_bits() as i64),
        column(DICTIONARY, 4, |it| ((it.rem_euclid(200) + 300) as f32).ln().to_bits().into()),
        column(DICTIONARY, 2, |it| (it.rem_euclid(100) + 50).pow(2)),
    ]
}

#[test]
fn each_map_is_found_in_either_byte_order_behind_any_header() {
    for (map_type, size, little) in walks(5) {
        // Tables and headers take the rest.
        let most = 100.0 * 5.6 / (8 * size) as f64 + 3.0;
        for (data, header) in [(little.clone(), 0), (swapped(&little, 0, size), 279), (little, 3)] {
            let data = [prose(header), data].concat();
            assert_eq!(first_map(&data, &third()), Some((map_type, size)), "{header}");
            let [default, best] =
                [Level::Default, Level::Best].map(|it| percent(&data, &third().level(it)));
            assert!(best <= default && default < most, "{map_type}, {size}: {default}");
        }
    }
}

#[test]
fn chunks_of_16_kib_are_mapped_and_a_true_hint_costs_nothing() {
    for data in columns(2 << 10) {
        assert!(first_map(&data, &third()).is_some());
        let plain = percent(&data, &third());
        assert!(percent(&data, &third().item_size(8)) <= plain);
        assert!(percent(&data, &third().record_size(8)) <= plain);
    }
}

#[test]
fn the_fast_level_and_older_editions_have_no_maps() {
    for data in columns(10_000) {
        assert_eq!(first_map(&data, &third().level(Level::Fast)), None);
        assert_eq!(first_map(&data, &third().edition(Edition::Second)), None);
    }
}

/// NaNs with payloads, −0 (which is also NaT), infinities, subnormals, and integers that overflow.
fn with_strays(mut data: Vec<u8>, size: usize) -> Vec<u8> {
    let strays: [u64; 9] = match size {
        8 => [
            0x7FF8 << 48 | 5,
            0xFFF0 << 48 | 1,
            1 << 63,
            0x7FF << 52,
            0xFFF << 52,
            1,
            (1 << 52) - 1,
            0x4340 << 48,
            (1 << 63) - 1,
        ],
        _ => [
            0x7FC0_0005,
            0xFF80_0001,
            1 << 31,
            0xFF << 23,
            0x1FF << 23,
            1,
            (1 << 23) - 1,
            0x7F7F_FFFF,
            (1 << 31) - 1,
        ],
    };
    for (slot, stray) in data.chunks_exact_mut(size).step_by(211).zip(strays.iter().cycle()) {
        slot.copy_from_slice(&stray.to_le_bytes()[..size]);
    }
    data
}

#[test]
fn strays_come_back_bit_for_bit_and_leave_the_map_in_place() {
    // With steps this wide, 16-bit codes look like noise, and need a hint.
    let wide = walks(7).into_iter().filter(|&(_, size, _)| size > 2);
    for (_, size, data) in walks(5).into_iter().chain(wide) {
        let data = with_strays(data, size);
        for data in [swapped(&data, 0, size), data] {
            assert_eq!(first_map(&data, &third()).map(|(_, size)| size), Some(size));
        }
    }
}

/// Runs `work` as some libraries leave a thread: with subnormal inputs and results taken as 0.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn flushing_to_zero<Output: Send>(work: impl FnOnce() -> Output + Send) -> Output {
    let flushing = || {
        // SAFETY: it sets a mode of this thread, which ends with `work`.
        unsafe {
            #[cfg(target_arch = "x86_64")]
            std::arch::asm!("ldmxcsr [{}]", in(reg) &0x9FC0_u32);
            #[cfg(target_arch = "aarch64")]
            std::arch::asm!("msr fpcr, {}", in(reg) 1_u64 << 24);
        }
        assert_eq!((std::hint::black_box(f64::MIN_POSITIVE) / 2.0).to_bits(), 0);
        work()
    };
    std::thread::scope(|scope| scope.spawn(flushing).join().unwrap())
}

#[test]
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn flush_to_zero_changes_no_byte() {
    let subnormals =
        little_endian(&walk(1, 8000, 1, 5).iter().map(|it| it.abs()).collect::<Vec<_>>(), 8);
    let strayed = walks(7).map(|(_, size, data)| with_strays(data, size));
    for data in strayed.iter().chain([&subnormals]) {
        let stream = hufz::compress(data, &third());
        assert!(flushing_to_zero(|| hufz::compress(data, &third())) == stream);
        assert!(flushing_to_zero(|| hufz::decompress(&stream, data.len())).unwrap() == *data);
    }
}

#[test]
fn values_that_collide_exhaust_the_hash_tables_steps_and_still_come_back() {
    let mut random = Random(1);
    let all = std::iter::repeat_with(|| random.bits(63));
    let colliding: Vec<i64> =
        all.filter(|&it| first_slot(it as u64, 1 << 17) == 0).take(12).collect();
    let mut column = |entries: &[i64]| {
        let values: Vec<i64> = (0..9000).map(|_| entries[random.bits(20) as usize % 12]).collect();
        little_endian(&values, 8)
    };
    let usual: Vec<i64> = colliding.iter().map(|it| it ^ 0x5A5A).collect();
    for (data, fits) in [(column(&usual), true), (column(&colliding), false)] {
        assert_eq!(ValueSet::default().number(8, &data, 6000, &mut [[0; 2]; 9000]).is_some(), fits);
        assert!(percent(&data, &third()) < 50.0);
    }
}
