//! Runs the benchmarks in `src/dev/bench`: `cargo bench --no-default-features [-- NAME]`.

fn main() -> anyhow::Result<()> {
    let filter = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    sinew::benchmarks(&filter.unwrap_or_default())
}
