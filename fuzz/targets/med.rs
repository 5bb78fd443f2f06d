#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| fecase::fuzzing::mesh("med", bytes));
