# Needs cargo and cargo-nextest.
mkdir src tests
printf '[package]\nname = "calc"\nversion = "0.1.0"\nedition = "2021"\n' > Cargo.toml
cat > src/lib.rs <<'END'
/// ```
/// assert!(!calc::is("never"));
/// ```
pub fn is(state: &str) -> bool { std::env::var("STATE").unwrap() == state }
#[cfg(test)]
mod tests {
    #[test] fn passes() { println!("chatter") }
    #[test] fn breaks() { println!("test ghost ... FAILED"); assert!(!super::is("new")) }
    #[test] #[ignore = "later"] fn skips() {}
    #[test] #[should_panic] fn panics() { panic!() }
}
END
echo '#[test] fn passes() {} #[test] fn mended() { assert!(!calc::is("old")) }' > tests/api.rs
STATE=green cargo test -q --offline > /dev/null 2>&1
trio cargo-plain "cargo test --offline --no-fail-fast"
trio cargo-quiet "cargo test --offline --no-fail-fast -q --tests"
pair cargo-uncaptured "cargo test --offline --no-fail-fast --tests -- --nocapture --test-threads=1"
pair cargostop-plain "cargo test --offline --tests"
trio nextest-plain "cargo nextest run --offline --no-fail-fast"
pair nextest-retries "cargo nextest run --offline --no-fail-fast --retries 1 --status-level fail"
pair nexteststop-plain "cargo nextest run --offline -j1"
