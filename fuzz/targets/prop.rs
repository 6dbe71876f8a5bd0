#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| galc_fuzz::add_properties(bytes, "prop"));
