#![no_main]

use galc::checker::{Options, Table, explore};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    drop(Table::load(bytes));
    // With a length and a checksum that fit, the bytes get past the header.
    let Some((start, body)) = bytes.split_at_checked(24) else { return };
    let len = (body.len() as u64).to_le_bytes();
    let checksum = crc32fast::hash(body).to_le_bytes();
    if let Ok(table) = Table::load(&[&start[..12], &len, &checksum, body].concat()) {
        let mut options = Options::default();
        (options.threads, options.max_states, options.max_steps) = (1, 20, 1_000);
        explore(&table, &options);
    }
});
