//! The columns of a sheet of users, under the names that directories give them, and of a sheet of permission groups.

use super::{
    sheet::{Cell, Headings, Layout, Row, Sheet},
    status,
};
use crate::model::{
    text,
    validate::{MAX_USERS, values},
};

/// The last three are sign-in names, for a row that has no address of its own.
pub const EMAIL: Headings = &[
    "email",
    "emailaddress",
    "primaryemail",
    "workemail",
    "useremail",
    "mail",
    "emailprimarywork",
    "primaryworkemail",
    "emailwork",
    "emailprimary",
    "workemailaddress",
    "businessemail",
    "primarysmtpaddress",
    "userprincipalname",
    "login",
    "username",
];
pub const NAME: Headings = &["name", "fullname", "displayname"];
const GIVEN_NAME: Headings = &["firstname", "givenname"];
const FAMILY_NAME: Headings = &["lastname", "surname", "familyname"];
/// Okta's heading for the name. Elsewhere it may hold an address.
const USER: Headings = &["user"];
pub const ROLES: Headings = &["roles", "customroles", "customrole"];
pub const ORG_ROLES: Headings = &["orgroles", "organizationroles", "organisationroles", "organizationrole", "orgrole"];
pub const TEAMS: Headings = &["teams"];
pub const GROUP: Headings = &["group", "groupname"];
pub const PERMISSION: Headings = &["permission", "permissions"];

pub const USERS: Layout = Layout {
    required: &[EMAIL],
    optional: &[NAME, GIVEN_NAME, FAMILY_NAME, USER, ROLES, ORG_ROLES, TEAMS],
    also: status::is_like_a_status,
    is_status: Some(status::says_left),
    max_rows: MAX_USERS,
};

pub const GROUPS: Layout = Layout {
    required: &[GROUP, PERMISSION, EMAIL],
    optional: &[],
    also: |_| false,
    is_status: None,
    max_rows: 10 * MAX_USERS,
};

/// A sign-in name is used only if the email cell is empty. An invalid email is an error.
pub fn email_cell<'a>(sheet: &'a Sheet, row: &'a Row) -> Option<Cell<'a>> {
    let first = sheet.cells(row, EMAIL).next()?;
    Some(sheet.cells(row, EMAIL).find(|cell| first.text.is_empty() && cell.text.contains('@')).unwrap_or(first))
}

/// The address in lower case.
pub fn email(written: &str) -> Result<String, String> {
    let address = written.strip_prefix("mailto:").unwrap_or(written);
    values::email(address).map(|()| text::handle_key(address).into_owned())
}

/// The row's name, with the first cell that it comes from. `None` if the row has none.
pub fn name<'a>(sheet: &'a Sheet, row: &'a Row) -> Option<(Cell<'a>, String)> {
    let filled = |headings| sheet.cell(row, headings).filter(|cell| !cell.text.is_empty());
    let parts: Vec<Cell<'_>> = match filled(NAME) {
        Some(whole) => vec![whole],
        None => [GIVEN_NAME, FAMILY_NAME].into_iter().filter_map(filled).collect(),
    };
    let parts = if parts.is_empty() { vec![filled(USER).filter(|cell| !cell.text.contains('@'))?] } else { parts };
    let words: Vec<&str> = parts.iter().flat_map(|cell| cell.text.split_whitespace()).collect();
    Some((*parts.first()?, words.join(" ")))
}
