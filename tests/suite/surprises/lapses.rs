//! Grants that end, and the audit entry for each.

use crate::support::{Site, Store, assert_contains, at_once, eventually, on_both_stores};

on_both_stores!(a_lapse_is_recorded_once_at_the_time_that_it_happened, a_lapse_is_recorded_though_nobody_looks);

fn a_lapse_is_recorded_once_at_the_time_that_it_happened(store: &Store) {
    store.set_clock("2030-01-01T00:00:00Z");
    let site = Site::new(store);
    site.play(
        r#"
        root: POST /v1/roles/sales/grant {"users": ["ana", "ben", "cy", "manager"], "expires_at": "2030-01-01T02:00:00+01:00"} -> 200
        root: POST /v1/roles/finance/grant {"users": ["ana"], "ttl_seconds": 7199} -> 200
        root: GET /v1/roles/finance/users -> 200 {"items": [{"expires_at": "2030-01-01T02:00:00Z", "seconds_left": 7200}]}
        root: POST /v1/roles/finance/grant {"users": ["ana"], "ttl_seconds": 0} -> 422 ttl_seconds
        root: POST /v1/roles/finance/grant {"users": ["ana"], "ttl_seconds": 5, "expires_at": "2031-01-01T00:00:00Z"} -> 422 not both

        # A grant that is revoked or extended first does not lapse then.
        root: POST /v1/roles/sales/revoke {"users": ["cy"]} -> 200
        root: POST /v1/roles/sales/grant {"users": ["manager"], "expires_at": "2031-01-01T00:00:00Z"} -> 200
        root: GET /v1/audit?kind=role.lapse -> 200 {"total": 0}
        "#,
    );
    store.set_clock("2030-01-01T01:30:00Z");
    // Granting it again overwrites the grant that lapsed.
    site.play(r#"root: POST /v1/roles/sales/grant {"users": ["ben"]} -> 200 {"changed": 1}"#);
    let (export, other) = (store.export(), store.serve());
    let clients = [site.api("root"), site.api("root").at(&other.url)];
    at_once(6, |turn| clients[turn % 2].get("/v1/audit").ok());
    site.play(
        r#"
        root: GET /v1/audit?kind=role.lapse -> 200 {"items": [{"at": "2030-01-01T01:00:00Z", "summary": "The grant of Sales to 2 users lapsed", "actor": {"kind": "system"}, "changes": [{"name": "Ana"}, {"name": "Ben"}]}]}
        ana: GET /v1/users/ana/history?limit=1 -> 200 {"items": [{"action": "role.lapse", "changes": [{"name": "Ana"}]}]}
        ana use feature export -> not_granted
        "#,
    );
    assert_eq!(store.export(), export);
}

fn a_lapse_is_recorded_though_nobody_looks(store: &Store) {
    store.set_clock("2030-01-01T00:00:00Z");
    let site = Site::new(store);
    site.play(r#"root: POST /v1/roles/sales/grant {"users": ["ana"], "ttl_seconds": 60} -> 200"#);
    store.set_clock("2030-01-02T00:00:00Z");
    let summary = eventually(|| store.column("SELECT summary FROM audit_entries WHERE action = 'role.lapse'").pop());
    assert_eq!(summary, "The grant of Sales to Ana lapsed");
}

#[test]
fn a_date_is_read_in_its_time_zone() {
    let store = Store::sqlite();
    store.set_clock("2030-01-01T00:00:00Z");
    let site = Site::new(&store);
    let grant = |term: &str| {
        let form = format!("users.shown=ana&users.on=ana&intent=grant_for&length=date&{term}");
        site.browser("root").call(&format!("POST /o/acme/roles/sales/users?dialog=grant {form}"))
    };
    for (term, end) in [
        ("date=2030-01-15&time=18:00&zone=Asia/Kathmandu", "2030-01-15T12:15:00Z"),
        ("date=2030-07-15&time=18:00&zone=Europe/Paris", "2030-07-15T16:00:00Z"),
        // Daylight saving ends, so this local time occurs twice.
        ("date=2030-10-27&time=02:30&zone=Europe/Paris", "2030-10-27T00:30:00Z"),
    ] {
        assert_eq!(grant(term).status, 303);
        assert_eq!(site.read("/v1/users/ana")["roles"][0]["expires_at"], end);
    }
    for (term, error) in [
        ("date=2030-01-01&time=08:00&zone=Asia/Tokyo", "Date is in the past, at that time in Asia/Tokyo."),
        ("date=2030-02-30&time=18:00&zone=UTC", "is not a date"),
        ("date=2030-02-01&time=&zone=UTC", "Time is required."),
        ("date=2030-02-01&time=18:00&zone=Mars", "is not a time zone"),
        ("date=9999-12-31&time=23:00&zone=UTC", "Date is too far ahead."),
    ] {
        assert_contains(&grant(term).body, error);
    }
}
