#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    galc_fuzz::compile(bytes, galc::Language::Gal);
    galc_fuzz::format(bytes, galc_frontends::GAL);
});
