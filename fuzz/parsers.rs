//! Gives libFuzzer's inputs to the target in `src/fuzzing.rs` that `PARSER` names.

#![no_main]

use std::sync::LazyLock;

use rolecall::fuzzing::{catalog, condition, mcp, organization, scim, sheet};

type Parser = fn(&[u8]) -> Option<()>;

static PARSER: LazyLock<Parser> = LazyLock::new(|| match std::env::var("PARSER").as_deref() {
    Ok("organization") => organization,
    Ok("catalog") => catalog,
    Ok("sheet") => sheet,
    Ok("scim") => scim,
    Ok("mcp") => mcp,
    Ok("condition") => condition,
    _ => panic!("run this through `scripts/fuzz`"),
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    PARSER(bytes);
});
