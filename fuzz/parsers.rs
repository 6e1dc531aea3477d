//! Feeds one of our parsers, named by `PARSER`, whatever libFuzzer makes up. A panic or a broken law is a finding.
//!
//! The parsers are private to the product, so their sources are compiled in here.

#![no_main]
#![allow(dead_code, unused_imports, reason = "only the parsers are used")]

#[path = "../src/mcp/mod.rs"]
mod mcp;
#[path = "../src/model/mod.rs"]
mod model;
#[path = "../src/resolve/mod.rs"]
mod resolve;
#[path = "../src/scim/mod.rs"]
mod scim;
#[path = "../src/formats"]
mod formats {
    pub mod catalog;
    pub mod document;
    pub mod encoding;
    pub mod people;
    pub mod sheet;
}
/// All that the event reader needs of the HTTP client.
mod outbound {
    pub enum Failure {
        TooLarge(usize),
    }
}

use std::sync::LazyLock;

use formats::{people, sheet::Sheet};
use jiff::Timestamp;
use model::file::{Export, OrgFile};
use resolve::Snapshot;
use scim::attributes::{GROUP, USER};

type Parser = fn(&[u8]) -> Option<()>;

static PARSER: LazyLock<Parser> = LazyLock::new(|| match std::env::var("PARSER").as_deref() {
    Ok("organization") => organization,
    Ok("catalog") => catalog,
    Ok("sheet") => sheet,
    Ok("scim") => scim,
    Ok("mcp") => mcp,
    _ => panic!("run this through `scripts/fuzz`"),
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    PARSER(bytes);
});

/// Whatever is accepted has an export that gives the same export again.
fn organization(bytes: &[u8]) -> Option<()> {
    let exported = |value| {
        let (snapshot, _) = Snapshot::from_file(None, &OrgFile::read(value)?, false, Timestamp::UNIX_EPOCH)?;
        snapshot.findings(None, Timestamp::UNIX_EPOCH);
        Ok::<_, model::Problems>(serde_json::to_value(Export(&snapshot.org)).unwrap())
    };
    let first = exported(formats::document::parse(bytes).ok()?.value).map_err(|problems| problems.to_string()).ok()?;
    assert_eq!(exported(first.clone()).unwrap(), first);
    Some(())
}

fn catalog(bytes: &[u8]) -> Option<()> {
    formats::catalog::read(&formats::document::parse(bytes).ok()?.value).map_err(|it| it.to_string()).ok().map(drop)
}

fn sheet(bytes: &[u8]) -> Option<()> {
    for sheet in [people::USERS, people::GROUPS].iter().flat_map(|layout| Sheet::read(bytes, layout)) {
        for row in &sheet.rows {
            people::name(&sheet, row);
            people::email_cell(&sheet, row).map(|cell| people::email(cell.text));
        }
    }
    Some(())
}

/// As a filter, as a selection and as a patch. A patched user can be read back unchanged.
fn scim(bytes: &[u8]) -> Option<()> {
    let text = str::from_utf8(bytes).ok()?;
    let user = scim::person::document_of(&model::User { email: "ana@example.com".to_owned(), ..Default::default() });
    scim::filter::Filter::parse(&USER, text).is_ok_and(|filter| filter.matches(&user)).then_some(());
    scim::projection::Projection::new(&USER, text, "").of(user.clone());
    let sent = serde_json::from_str(text).ok()?;
    scim::values::document(&USER, &sent).ok();
    scim::patch::operations(&GROUP, &sent)
        .and_then(|mut all| scim::members::MemberEdit::taken_from_patch(&mut all))
        .ok();
    let patched = scim::patch::apply(&USER, user, &scim::patch::operations(&USER, &sent).ok()?).ok()?;
    assert_eq!(scim::values::document(&USER, &patched).unwrap(), patched);
    Some(())
}

/// A stream gives the same events wherever it is cut into chunks.
fn mcp(bytes: &[u8]) -> Option<()> {
    let events = |size: usize| {
        let (mut reader, mut written) = (mcp::events::Reader::default(), String::new());
        for event in bytes.chunks(size).flat_map(|chunk| reader.read(chunk)).flatten() {
            event.data.as_deref().map(|data| mcp::results::for_one_user(data, true, |tool| tool.len() % 2 == 0));
            event.write_to(&mut written);
        }
        written
    };
    assert_eq!(events(3), events(usize::MAX));
    mcp::check_headers(&Default::default(), Some(&mcp::Message::parse(bytes).ok()?)).ok().map(drop)
}
