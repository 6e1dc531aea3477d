//! A leaver's row never makes an active user.

use serde_json::json;

use super::{import, refused, sqlite_with_acme, user_named};
use crate::support::{assert_contains, assert_includes};

#[test]
fn a_status_is_read_whichever_way_it_is_worded() {
    let store = sqlite_with_acme();
    import(&store, "users", "Block credential,Display name,User principal name\nTrue,Lee,lee@example.com\n");
    assert_includes(&user_named(&store, "lee"), &json!({"name": "Lee", "active": false}));
    for (heading, left, stays) in [
        ("Block sign in (Yes/No) [accountEnabled] Required", "Yes", "No"),
        ("Sign-in blocked", "TRUE", "FALSE"),
        ("Sign-in status", "Blocked", "Allowed"),
        ("is_disabled", "1", "0"),
        ("Suspended", "Suspended", "Active"),
        ("Account enabled", "false", "true"),
        ("Employment Status", "Terminated", "Active"),
        ("User State", "inactive", "active"),
        ("Account locked", "yes", "no"),
        ("Gesperrt", "WAHR", "FALSCH"),
    ] {
        let report = import(
            &store,
            "users --dry-run",
            format!("email,{heading}\nana@example.com,{left}\nlee@example.com,{stays}"),
        );
        assert_contains(&report, "~ user ana@example.com: deactivated\n~ user lee@example.com: reactivated\n");
    }
}

#[test]
fn a_status_that_cannot_be_read_is_refused() {
    let store = sqlite_with_acme();
    for (headings, cells, cause) in [
        ("Blocked", "sometimes", "column `Blocked`: `sometimes` is not a known status"),
        ("HR status", "T", "column `HR status`: `T` looks like a status"),
        ("Termination date", "2026-01-31", "column `Termination date`"),
        ("Lifecycle", "Terminated", "column `Lifecycle`"),
        ("State", "suspended", "column `State`: `suspended` looks like a status"),
        ("Can log in", "no", "column `Can log in`"),
        ("userAccountControl", "514", "column `userAccountControl`"),
        ("Associate status", "Terminated", "column `Associate status`"),
        ("Directory status", "Suspended", "column `Directory status`"),
        ("Block user from sign in", "yes", "column `Block user from sign in`"),
        ("Status,Deleted at", "Active,2026-01-31", "column `Deleted at`"),
        ("Status,Payroll status", "Active,Terminated", "column `Payroll status`"),
        ("Status,Blocked by IT", "Active,yes", "column `Blocked by IT`"),
    ] {
        refused(&store, "users", format!("email,{headings}\nlee@example.com,{cells}"), &["row 2", cause]);
    }
    refused(
        &store,
        "users",
        format!("email{}\nlee@example.com", ",HR status".repeat(64)),
        &["the limit of 64 columns"],
    );
    for (headings, cells) in [
        (
            "State,Last active,billing-active,DirSyncEnabled,Marital status,Termination date",
            "Ohio,2026-01-31,0,False,Single,",
        ),
        ("Status,Onboarding status", "Active,No"),
        ("LockedOut,SSO enabled,MFA status", "False,no,Disabled"),
    ] {
        assert_contains(&import(&store, "users", format!("email,{headings}\nana@example.com,{cells}")), "1 unchanged");
    }
}
