//! The targets that `fuzz/` feeds. Each gives any bytes to one parser, and panics if a law is broken.

#![allow(clippy::unwrap_used, reason = "a panic is how a target reports a finding")]

use jiff::Timestamp;

use crate::{
    formats::{self, people, sheet::Sheet},
    mcp,
    model::{
        self,
        file::{Export, OrgFile},
    },
    resolve::Snapshot,
    scim::{
        self,
        attributes::{GROUP, USER},
    },
};

/// If a file is accepted, applying its export gives the same export again.
pub fn organization(bytes: &[u8]) -> Option<()> {
    let exported = |value| {
        let (snapshot, _) = Snapshot::from_file(None, &OrgFile::read(value)?, false, Timestamp::UNIX_EPOCH)?;
        snapshot.findings(None, Default::default(), Timestamp::UNIX_EPOCH).describe_all();
        Ok::<_, model::Problems>(serde_json::to_value(Export(&snapshot.org)).unwrap())
    };
    let first = exported(formats::document::parse(bytes).ok()?.value).map_err(|problems| problems.to_string()).ok()?;
    assert_eq!(exported(first.clone()).unwrap(), first);
    Some(())
}

pub fn catalog(bytes: &[u8]) -> Option<()> {
    formats::catalog::read(&formats::document::parse_vendors(bytes, None).ok()?.value)
        .map_err(|it| it.to_string())
        .ok()
        .map(drop)
}

pub fn sheet(bytes: &[u8]) -> Option<()> {
    for sheet in [people::USERS, people::GROUPS].iter().flat_map(|layout| Sheet::read(bytes, layout, None)) {
        let statuses = formats::status::StatusColumns::of(&sheet);
        for row in &sheet.rows {
            statuses.iter().flat_map(|statuses| statuses.cells(row)).for_each(drop);
            people::name(&sheet, row);
            people::email_cell(&sheet, row).map(|cell| people::email(cell.text));
        }
    }
    Some(())
}

/// Reads the bytes as a filter, as a list of attributes and as a patch. A patched user can be read back unchanged.
pub fn scim(bytes: &[u8]) -> Option<()> {
    let text = str::from_utf8(bytes).ok()?;
    let user = scim::person::document_of(&model::User { email: "ana@example.com".to_owned(), ..Default::default() });
    scim::filter::Filter::parse(&USER, text).is_ok_and(|filter| filter.matches(&user)).then_some(());
    scim::projection::Projection::new(&USER, text, "").of(user.clone());
    let sent = serde_json::from_str(text).ok()?;
    scim::Edit::from_put(&USER, &sent).apply(user.clone()).unwrap();
    scim::Edit::from_put(&GROUP, &sent);
    scim::Edit::from_patch(&GROUP, &sent).ok();
    let (patched, _) = scim::Edit::from_patch(&USER, &sent).ok()?.apply(user).unwrap();
    assert_eq!(scim::values::document(&USER, &patched).unwrap(), patched);
    Some(())
}

/// A stream gives the same events wherever it is cut into chunks.
pub fn mcp(bytes: &[u8]) -> Option<()> {
    let events = |size: usize| {
        let (mut reader, mut written) = (mcp::events::Reader::default(), String::new());
        for event in bytes.chunks(size).flat_map(|chunk| reader.read(chunk)).flatten() {
            event.data.as_deref().map(|data| mcp::results::for_one_user(data, true, |tool| tool.len() % 2 == 0));
            event
                .data
                .as_deref()
                .map(|data| (mcp::tasks::news_in(data), mcp::tasks::with_own_tasks(data, true, str::is_empty)));
            event.write_to(&mut written);
        }
        written
    };
    assert_eq!(events(3), events(usize::MAX));
    mcp::check_headers(&Default::default(), Some(&mcp::Message::parse(bytes).ok()?)).ok().map(drop)
}
