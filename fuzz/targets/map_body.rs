#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| hufz_fuzz::map_body(input));
