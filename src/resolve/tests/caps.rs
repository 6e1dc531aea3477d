//! Where a cap comes from, and whether a lease or a charge fits under it.

use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

use super::support::{NOW, completed, load};
use crate::{
    model::{Cap, CapKind},
    resolve::{
        CapSource, Snapshot,
        usage::{CapScope, LeaseKind, UsageTotals},
    },
};

/// `ana` holds the add-on `extra`, and has these limits in it and in the default role.
fn with_limits(settings: Value, default: Value, extra: Value) -> Snapshot {
    load(&completed(json!({
        "organization": settings,
        "roles": [
            {"id": "default", "limits": default, "alerts": [80]},
            {"id": "extra", "add_on": true, "limits": extra, "alerts": [50, 100]},
        ],
        "users": [{"id": "ana", "roles": ["extra"]}],
    })))
}

fn credits(cap: impl Into<Value>) -> Value {
    json!({"monthly_credits": cap.into()})
}

fn spent(credits_used: u64) -> UsageTotals {
    UsageTotals { credits_used, ..UsageTotals::default() }
}

#[test]
fn a_cap_is_the_highest_of_the_roles_else_the_default_and_never_above_the_ceiling() {
    let unset = || json!({});
    for (settings, default, extra, expected) in [
        (unset(), unset(), unset(), (Cap::Unlimited, "nothing")),
        (json!({"user_defaults": credits(7)}), unset(), unset(), (Cap::Limited(7), "user defaults")),
        (json!({"user_defaults": credits(7)}), unset(), credits(0), (Cap::Limited(0), "extra")),
        (unset(), credits(10), credits(5), (Cap::Limited(10), "default")),
        (unset(), credits(10), credits("unlimited"), (Cap::Unlimited, "extra")),
        (json!({"limits": credits(20)}), credits(10), credits("unlimited"), (Cap::Limited(20), "ceiling")),
        (json!({"limits": credits(10)}), credits(10), unset(), (Cap::Limited(10), "default")),
        (json!({"role_mode": "single"}), credits(10), credits(5), (Cap::Limited(5), "extra")),
        (json!({"role_mode": "single"}), credits(10), unset(), (Cap::Limited(10), "default")),
    ] {
        let case = format!("{settings} {default} {extra}");
        let snapshot = with_limits(settings, default, extra);
        let (cap, source) = snapshot.access_of("ana", NOW).unwrap().cap_with_source(CapKind::MonthlyCredits);
        let source = match source {
            CapSource::Role(role) => &*role.id,
            CapSource::UserDefaults => "user defaults",
            CapSource::Ceiling => "ceiling",
            CapSource::Nothing => "nothing",
        };
        assert_eq!((cap, source), expected, "{case}");
    }
}

#[test]
fn a_charge_fits_up_to_the_users_cap_and_the_organizations() {
    let snapshot = with_limits(json!({"limits": credits(100)}), credits(10), json!({}));
    let ana = snapshot.access_of("ana", NOW).unwrap();
    let refusal =
        |amount, own, all| ana.check_caps(None, amount, &spent(own), &spent(all)).err().map(|it| (it.scope, it.limit));
    assert_eq!(refusal(4, 6, 96), None);
    assert_eq!(refusal(5, 6, 6), Some((CapScope::User, 10)));
    assert_eq!(refusal(4, 6, 97), Some((CapScope::Organization, 100)));
    assert_eq!(refusal(0, 11, 101), None);
    assert_eq!(refusal(u64::MAX, 6, 6), Some((CapScope::User, 10)));
}

#[test]
fn a_refusal_says_when_the_same_request_may_fit() {
    let snapshot =
        with_limits(json!({}), json!({"monthly_credits": 10, "concurrent_runs": 1, "concurrent_agents": 0}), json!({}));
    let (lease_end, next_month) =
        (NOW + SignedDuration::from_mins(5), "2030-02-01T00:00:00Z".parse::<Timestamp>().unwrap());
    let mut own = spent(4);
    own.add_leases(LeaseKind::Run, 1, 5, lease_end);
    let ana = snapshot.access_of("ana", NOW).unwrap();
    let retry_at = |lease, amount| ana.check_caps(lease, amount, &own, &own).unwrap_err().retry_at;
    assert_eq!(retry_at(None, 2), Some(lease_end), "only the reservation is in the way");
    assert_eq!(retry_at(None, 7), Some(next_month));
    assert_eq!(retry_at(None, 11), None);
    assert_eq!(retry_at(Some(LeaseKind::Run), 0), Some(lease_end));
    assert_eq!(retry_at(Some(LeaseKind::Agent), 0), None);

    own.remove_lease(LeaseKind::Run, 5);
    assert!(ana.check_caps(Some(LeaseKind::Run), 6, &own, &own).is_ok());
}

#[test]
fn alerts_are_those_of_all_held_roles_that_the_spending_has_reached() {
    let reached =
        |cap: Value, used| with_limits(json!({}), cap, json!({})).access_of("ana", NOW).unwrap().alerts_reached(used);
    assert_eq!(reached(credits(10), 4), None);
    assert_eq!(reached(credits(10), 8), Some((vec![50, 80], 10)));
    assert_eq!(reached(credits(0), 0), None);
    assert_eq!(reached(credits("unlimited"), u64::MAX), None);
}
