#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| hufz_fuzz::copies_body(input));
