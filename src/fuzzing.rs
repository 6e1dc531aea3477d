//! The targets that `fuzz/` feeds. Each gives any bytes to one parser, and panics if a law is broken.

#![allow(clippy::unwrap_used, reason = "a panic is how a target reports a finding")]

use std::{borrow::Cow, cell::OnceCell};

use jiff::Timestamp;
use serde_json::json;

use crate::{
    formats::{self, people, sheet::Sheet},
    mcp,
    model::{
        self,
        condition::{Budget, Call, Condition, form::Join},
        file::{Export, OrgFile},
    },
    resolve::Snapshot,
    scim::{
        self,
        attributes::{GROUP, USER},
    },
};

/// Both ways of parsing take the same files. If one is accepted, applying its export gives the same export again.
pub fn organization(bytes: &[u8]) -> Option<()> {
    let exported = |value| {
        let (snapshot, _) = Snapshot::from_file(None, &OrgFile::read(value)?, false, Timestamp::UNIX_EPOCH)?;
        snapshot.findings(None, Default::default(), Timestamp::UNIX_EPOCH).describe_all();
        Ok::<_, model::Problems>(serde_json::to_value(Export(&snapshot.org)).unwrap())
    };
    let (whole, by_entry) = (formats::document::parse(bytes), formats::document::parse_org_file(bytes));
    assert_eq!(whole.is_ok(), by_entry.is_ok());
    let first = exported(whole.ok()?.value).map_err(|problems| problems.to_string()).ok()?;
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
            event.data.as_deref().map(|data| {
                mcp::results::for_one_user(data, mcp::results::ListRule::Expected, |name, tool| {
                    (name.len() % 2 == 0).then_some(Cow::Borrowed(tool))
                })
            });
            event.data.as_deref().map(|data| mcp::results::tools_in(data, mcp::results::ListRule::AnyArray));
            event
                .data
                .as_deref()
                .map(|data| (mcp::tasks::news_in(data), mcp::tasks::with_own_tasks(data, true, str::is_empty)));
            event.write_to(&mut written);
        }
        written
    };
    assert_eq!(events(3), events(usize::MAX));
    let message = mcp::Message::parse(bytes).ok()?;
    mcp::elicitation::ClientInfo::of(&message);
    if let Ok(arguments) = mcp::arguments::canonical_in(bytes, "params") {
        // What a person approves is what the policies read.
        let model::file::StrictValue(shown) =
            serde_json::from_slice(&model::file::without_lone_surrogates(arguments.as_bytes())).unwrap();
        assert!(shown == *message.arguments() || message.arguments().is_null());
    }
    if let Ok(stripped) = mcp::elicitation::without_answer(bytes) {
        assert_eq!(mcp::Message::parse(&stripped).ok()?.arguments(), message.arguments());
    }
    mcp::check_headers(&Default::default(), Some(&message)).ok().map(drop)
}

/// A condition, and after a blank line its arguments. It gives the same result twice, and a form writes what it has read.
pub fn condition(bytes: &[u8]) -> Option<()> {
    let text = str::from_utf8(bytes).ok()?;
    let (source, arguments) = text.split_once("\n\n").unwrap_or((text, "{}"));
    let (condition, arguments) = (Condition::new(source), serde_json::from_str(arguments).unwrap_or_default());
    condition.program().ok()?;
    let user = || json!({"id": "ana", "email": "ana@example.com", "roles": ["default"], "teams": []});
    let call = Call { arguments: &arguments, tool_name: "send", server_id: "mail", user: (OnceCell::new(), &user) };
    let [first, second] = [(); 2].map(|()| condition.evaluate(&call, &Budget::new(Budget::LIGHT)));
    assert_eq!(first, second);
    Join::read(source).map(|(join, rules)| assert_eq!(join.write(&rules).unwrap(), source))
}
