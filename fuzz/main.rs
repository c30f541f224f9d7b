//! Runs libFuzzer in the current folder, on the target that `SINEW_FUZZ` names. With no name, lists the
//! targets.
#![no_main]

use std::sync::LazyLock;
use std::{env, fs, process};

use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};
use sinew::fuzz::{PARSERS, Parser};

const EXTREMES: &str = "0 1 -1 0.5 1e-30 1e30 -1e30 1e308 inf NaN 255 65535 4294967295 18446744073709551615";

static PARSER: LazyLock<&Parser> = LazyLock::new(|| {
    let name = env::var("SINEW_FUZZ").unwrap_or_default();
    PARSERS.iter().find(|parser| parser.name == name).unwrap_or_else(|| {
        PARSERS.iter().for_each(|parser| println!("{}", parser.name));
        process::exit(if name.is_empty() { 0 } else { 2 })
    })
});

fuzz_target!(
    init: for (number, seed) in (PARSER.seeds)().iter().enumerate() {
        fs::write(format!("corpus/seed-{number}"), seed).expect("tools/fuzz makes the folder");
    },
    |bytes: &[u8]| drop((PARSER.run)(bytes))
);

// Most byte mutations give only syntax errors, so one mutation in four replaces a number with an extreme
// one.
fuzz_mutator!(|buffer: &mut [u8], size: usize, max_size: usize, seed: u32| {
    let (text, seed) = (&buffer[..size], seed as usize);
    let in_number = |byte: &u8| byte.is_ascii_digit() || b"-.".contains(byte);
    let mut end = 0;
    let runs = text.chunk_by(|a, b| in_number(a) == in_number(b)).filter_map(|run| {
        end += run.len();
        run.iter().any(u8::is_ascii_digit).then_some(end - run.len()..end)
    });
    let numbers: Vec<_> = runs.collect();
    if seed % 4 > 0 || numbers.is_empty() {
        return fuzzer_mutate(buffer, size, max_size);
    }
    let number = &numbers[seed / 256 % numbers.len()];
    let extreme = EXTREMES.split(' ').cycle().nth(seed / 4 % 64).unwrap_or_default();
    let changed = [&text[..number.start], extreme.as_bytes(), &text[number.end..]].concat();
    let size = changed.len().min(max_size);
    buffer[..size].copy_from_slice(&changed[..size]);
    size
});
