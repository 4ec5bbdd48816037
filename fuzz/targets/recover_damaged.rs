#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| hufz_fuzz::recover_damaged(input));
