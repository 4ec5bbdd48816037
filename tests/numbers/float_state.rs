//! A host program's rounding mode, flushing and traps change no byte, and are left as they were.

#![cfg(all(unix, any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]

use crate::signals::walk;
use crate::support::{MIB, files_in, in_repository};
use crate::third;
use hufz::__private::format::block::Kind;
use hufz::__private::kernel::float_state;
use hufz::{Compressor, Decoder, Decompressor, Encoder, Level, Options};
use libc::c_int;
use std::hint::black_box;
use std::io::{Read, Write};

unsafe extern "C" {
    safe fn fegetround() -> c_int;
    safe fn fetestexcept(exceptions: c_int) -> c_int;
    safe fn feclearexcept(exceptions: c_int) -> c_int;
    fn fesetround(mode: c_int) -> c_int;
}

/// The C library ignores the bits that stand for no exception.
const ALL_EXCEPTIONS: c_int = 0x3F;

#[cfg(not(target_arch = "aarch64"))]
mod processor {
    use std::arch::asm;

    pub const DOWNWARD: libc::c_int = 0x400;
    pub const UPWARD: libc::c_int = 0x800;
    /// Flush to zero, and denormals are zero.
    pub const FLUSH_BITS: u64 = 0x8040;
    /// The masks of all six.
    pub const TRAP_BITS: u64 = 0x1F80;

    pub fn control() -> u64 {
        let mut mxcsr: u32 = 0;
        // SAFETY: it stores four bytes in `mxcsr`.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut mxcsr) };
        mxcsr.into()
    }

    pub unsafe fn set_control(mxcsr: u64) {
        // SAFETY: it loads four bytes. The caller answers for the modes.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &(mxcsr as u32)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod processor {
    use std::arch::asm;

    pub const DOWNWARD: libc::c_int = 0x80_0000;
    pub const UPWARD: libc::c_int = 0x40_0000;
    /// Flush to zero, and the default NaN.
    pub const FLUSH_BITS: u64 = 0x300_0000;
    /// Most processors have no traps, and ignore these.
    pub const TRAP_BITS: u64 = 0x9F00;

    pub fn control() -> u64 {
        let fpcr: u64;
        // SAFETY: any program may read it.
        unsafe { asm!("mrs {}, fpcr", out(reg) fpcr) };
        fpcr
    }

    pub unsafe fn set_control(fpcr: u64) {
        // SAFETY: the caller answers for the modes.
        unsafe { asm!("msr fpcr, {}", in(reg) fpcr) };
    }
}

/// How a host has set up its thread.
#[derive(Clone, Copy, Debug)]
struct Host {
    rounding: c_int,
    /// The bits of the control register that differ from the default.
    flipped_bits: u64,
}

impl Host {
    const ORDINARY: Self = Self { rounding: 0, flipped_bits: 0 };
    const DOWNWARD: Self = Self { rounding: processor::DOWNWARD, ..Self::ORDINARY };
    const UPWARD: Self = Self { rounding: processor::UPWARD, ..Self::ORDINARY };
    const TOWARD_ZERO: Self =
        Self { rounding: processor::DOWNWARD | processor::UPWARD, ..Self::ORDINARY };
    const FLUSHING: Self = Self { flipped_bits: processor::FLUSH_BITS, ..Self::ORDINARY };
    const TRAPPING: Self = Self { flipped_bits: processor::TRAP_BITS, ..Self::ORDINARY };
    const ALL: [Self; 6] = [
        Self::ORDINARY,
        Self::DOWNWARD,
        Self::UPWARD,
        Self::TOWARD_ZERO,
        Self::FLUSHING,
        Self::TRAPPING,
    ];

    /// Runs `work` on a new thread that is set up so, with no exception flag raised.
    fn run<Output: Send>(self, work: impl FnOnce() -> Output + Send) -> Output {
        let set_up_and_work = move || {
            assert_eq!(feclearexcept(ALL_EXCEPTIONS), 0);
            // SAFETY: the thread ends after `work`, which is there to meet these modes.
            unsafe {
                assert_eq!(fesetround(self.rounding), 0);
                processor::set_control(processor::control() ^ self.flipped_bits);
            }
            black_box(Box::new(work) as Box<dyn FnOnce() -> Output>)()
        };
        std::thread::scope(|scope| scope.spawn(set_up_and_work).join().unwrap())
    }

    /// Like `run`, for `work` that must leave the modes and the flags alone.
    fn call(self, work: impl FnOnce() + Send) {
        self.run(|| assert_state_is_kept(work));
    }
}

fn assert_state_is_kept(work: impl FnOnce()) {
    let state = || (fegetround(), fetestexcept(ALL_EXCEPTIONS), processor::control());
    let before = state();
    work();
    assert_eq!(state(), before, "rounding, flags and control register");
}

/// Enough values of 8 bytes for a second thread to start. Every thousandth is one of `strays`.
fn column(value: impl Fn(i64) -> f64, strays: &[u64]) -> Vec<u8> {
    let mut values: Vec<u64> =
        walk(1, (2 * MIB + 50_000) / 8, 1, 8).into_iter().map(|it| value(it).to_bits()).collect();
    for (value, &stray) in values.iter_mut().step_by(1000).zip(strays.iter().cycle()) {
        *value = stray;
    }
    values.into_iter().flat_map(u64::to_le_bytes).collect()
}

/// Parsing is exact on the x87 too, where a division is not.
fn price(cents: i64) -> f64 {
    format!("{cents}e-2").parse().unwrap()
}

/// The stream for `data` in the ordinary state, which must start with a decimal map.
fn decimal_stream(data: &[u8], options: &Options) -> Vec<u8> {
    let stream = hufz::compress(data, options);
    assert_eq!((stream[6], stream[17]), (Kind::Map as u8, 1));
    stream
}

fn assert_every_host_writes(stream: &[u8], data: &[u8], options: &Options) {
    assert!(hufz::decompress(stream, data.len()).unwrap() == data);
    for host in Host::ALL {
        host.call(|| {
            let mut encoder = Encoder::new(Vec::new(), options);
            encoder.write_all(data).unwrap();
            assert!(encoder.finish().unwrap() == stream, "{host:?}");
            assert!(Compressor::new(options).threads(3).compress(data) == stream, "{host:?}");
        });
    }
}

#[test]
fn the_hosts_do_round_otherwise() {
    let tenths =
        |host: Host| host.run(|| [1.0, -1.0].map(|one: f64| (black_box(one) / 10.0).to_bits()));
    let [up, down] = [0.1_f64, -0.1].map(f64::to_bits);
    assert_eq!(tenths(Host::ORDINARY), [up, down]);
    assert_eq!(tenths(Host::DOWNWARD), [up - 1, down]);
    assert_eq!(tenths(Host::UPWARD), [up, down - 1]);
    assert_eq!(tenths(Host::TOWARD_ZERO), [up - 1, down - 1]);
}

#[test]
fn prices_come_back_in_every_host() {
    let data = column(price, &[]);
    let stream = decimal_stream(&data, &third());
    for host in Host::ALL {
        host.call(|| {
            // A reader that stops early never meets the frame's CRC.
            let mut start = vec![0; MIB];
            Decoder::new(&stream[..]).read_exact(&mut start).unwrap();
            assert!(start == data[..MIB], "{host:?}");
            for threads in [1, 3] {
                let (mut decompressor, mut streamed) =
                    (Decompressor::new().threads(threads), Vec::new());
                assert!(decompressor.decompress(&stream, data.len()).unwrap() == data, "{host:?}");
                decompressor.decompress_stream(&stream[..], &mut streamed).unwrap();
                assert!(streamed == data, "{host:?}");
            }
            let mut recovered = Vec::new();
            hufz::recover(&stream[..], &mut recovered, |loss| panic!("{loss:?}")).unwrap();
            assert!(recovered == data, "{host:?}");
        });
    }
}

#[test]
fn the_hard_decimals_of_the_vectors_come_back_in_every_host() {
    let mut paths = files_in(&in_repository("spec/vectors/valid"));
    paths.retain(|path| {
        path.to_str().is_some_and(|it| it.contains("map-decimal") && it.ends_with(".hz"))
    });
    assert!(paths.len() >= 10);
    for path in paths {
        let [stream, data] =
            ["hz", "out"].map(|it| std::fs::read(path.with_extension(it)).unwrap());
        for host in Host::ALL {
            host.call(|| {
                assert!(hufz::decompress(&stream, data.len()).unwrap() == data, "{path:?}")
            });
        }
    }
}

#[test]
fn whole_numbers_with_a_negative_zero_give_one_stream() {
    let data = column(|whole| whole as f64, &[(-0.0_f64).to_bits()]);
    assert_every_host_writes(&decimal_stream(&data, &third()), &data, &third());
}

#[test]
fn negative_decimals_that_were_rounded_toward_zero_give_one_stream() {
    let data = Host::TOWARD_ZERO.run(|| column(|cents| -(cents.abs() as f64 + 1.0) / 100.0, &[]));
    assert_every_host_writes(&hufz::compress(&data, &third()), &data, &third());
}

#[test]
fn values_that_would_trap_give_one_stream() {
    let (signalling_nan, subnormal) = (0x7FF0_0000_0000_0001, 1);
    let data =
        column(price, &[f64::MAX.to_bits(), signalling_nan, f64::INFINITY.to_bits(), subnormal]);
    assert_every_host_writes(&decimal_stream(&data, &third()), &data, &third());

    let (start, best) = (&data[..64 << 10], third().level(Level::Best));
    assert_every_host_writes(&decimal_stream(start, &best), start, &best);

    let strays = [f32::MAX.to_bits(), 0x7F80_0001, 1];
    let single = |(index, cents): (usize, i64)| match index % 1000 {
        place @ ..3 => strays[place],
        _ => (price(cents) as f32).to_bits(),
    };
    let singles = walk(1, 20_000, 1, 8).into_iter().enumerate().map(single);
    let data: Vec<u8> = singles.flat_map(u32::to_le_bytes).collect();
    assert_every_host_writes(&decimal_stream(&data, &third()), &data, &third());
}

#[test]
fn flags_that_the_host_had_raised_stay_raised() {
    let data = column(price, &[f64::MAX.to_bits()]);
    Host::DOWNWARD.run(|| {
        black_box(black_box(1.0_f64) / black_box(0.0));
        assert_ne!(fetestexcept(ALL_EXCEPTIONS), 0);
        assert_state_is_kept(|| {
            let stream = hufz::compress(&data, &third());
            assert!(hufz::decompress(&stream, data.len()).unwrap() == data);
        });
    });
}

#[test]
#[cfg_attr(float_registers = "none", ignore = "hufz leaves this processor's state alone")]
fn a_panic_gives_the_host_its_state_back() {
    for host in Host::ALL {
        host.call(|| {
            let divide_and_panic = || {
                let tenth: f64 = black_box(1.0) / 10.0;
                std::panic::resume_unwind(Box::new(tenth.to_bits()))
            };
            let outcome: Result<(), _> =
                std::panic::catch_unwind(|| float_state::with_default(divide_and_panic));
            assert_eq!(outcome.unwrap_err().downcast_ref(), Some(&0.1_f64.to_bits()), "{host:?}");
        });
    }
}
