#![no_main]

// Properties in GAL or NTIF about a model in the other language.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    galc_fuzz::add_properties(bytes, "gal");
    galc_fuzz::add_properties(bytes, "ntif");
});
