//! Trimming a role, and what revoking one would do, against every decision before and after.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::support::{NOW, completed, decide, load};
use crate::{
    model::{Changes, Day, ResourceType, User},
    resolve::{
        Snapshot, Subject,
        revocation::Assigned,
        uses::{GATEWAY, Period, Recording, Used, Uses},
    },
    test_support::{
        dice::tape,
        generate::samples,
        universe::{Target, USERS, targets},
    },
};

fn period(kinds: &[&str]) -> Period {
    let (mut recording, today) = (Recording::default(), Day::of(NOW));
    kinds.iter().for_each(|kind| recording.note(kind, (today.before(100), today)));
    recording.period(today, 90).unwrap()
}

fn every_kind() -> Period {
    period(&ResourceType::ALL.iter().map(|kind| kind.as_str()).chain(["record"]).collect::<Vec<_>>())
}

/// About one in eight of the things that each user may do.
fn random_uses(snapshot: &Snapshot, seed: usize) -> (Uses, Vec<(&'static str, Target)>) {
    let all = USERS.iter().flat_map(|user| targets().map(move |target| (*user, target)));
    let chosen = all.zip(tape(seed as u64)).filter(|(_, roll)| *roll < 32).map(|(it, _)| it);
    let used: Vec<_> = chosen.filter(|(user, target)| decide(snapshot, user, *target).is_allowed()).collect();
    let mut uses = Uses::default();
    used.iter().for_each(|(user, [action, kind, id])| uses.add(user, Used::new(kind, id, action), Day::of(NOW)));
    (uses, used)
}

#[test]
fn trimming_denies_no_recorded_use_and_gives_nobody_anything() {
    let (mut losses, period) = (0, every_kind());
    for (round, recipe) in samples(120).enumerate() {
        let before = load(&recipe.file());
        let (uses, used) = random_uses(&before, round);
        for role in before.org.roles.iter().filter(|role| !role.is_builtin()) {
            let changes = Changes::putting([before.trimmed(role, &uses, &period, NOW)]);
            before.validate(&changes, NOW).unwrap();
            let after = before.with(&changes);
            let broken = used.iter().find(|(user, target)| !decide(&after, user, *target).is_allowed());
            assert_eq!(broken, None, "by trimming {} in {recipe:?}", role.id);
            let impact = before.impact(&after, &changes, NOW);
            assert!(impact.changes.iter().all(|it| it.affected[0].size == 0), "{} in {recipe:?}", role.id);
            losses += impact.changes.len();
        }
    }
    assert!(losses > 300, "only {losses} rights were lost");
}

#[test]
fn a_revocation_is_what_deciding_everything_gives_and_an_unused_one_breaks_nothing() {
    let (mut unused, mut giving, period) = (0, 0, every_kind());
    for (round, recipe) in samples(200).enumerate() {
        let before = load(&recipe.file());
        let (rights, (uses, used)) = (before.catalog_rights(), random_uses(&before, round));
        let revocations = before.revocations(&rights, Some(&period), NOW);
        for member in before.members().filter(|member| member.is_active(NOW)) {
            let user = &*member.user;
            let roles = user.live_assignments(NOW).map(|held| Assigned::Role(&held.role));
            for assigned in roles.chain(user.org_roles.iter().copied().map(Assigned::OrgRole)) {
                let mut without = User::clone(user);
                match assigned {
                    Assigned::Role(role) => without.unassign(role),
                    Assigned::OrgRole(role) => _ = without.org_roles.remove(&role),
                }
                let after = before.with(&Changes::putting([without]));
                let allowed = |snapshot: &Snapshot| -> BTreeSet<u32> {
                    let answers =
                        rights.iter().map(|right| snapshot.decide(&right.asked_of(Subject::User(&user.id)), NOW));
                    answers.zip(0..).filter(|(reason, _)| reason.is_allowed()).map(|(_, position)| position).collect()
                };
                let (was, is, found) = (allowed(&before), allowed(&after), revocations.of(member, assigned, &uses));
                assert!(found.taken.iter().eq(was.difference(&is)), "{} in {recipe:?}", user.id);
                assert!(found.given.iter().eq(is.difference(&was)), "{} in {recipe:?}", user.id);
                let mut own = used.iter().filter(|(who, _)| **who == *user.id);
                let is_broken = own.any(|(who, target)| !decide(&after, who, *target).is_allowed());
                assert_eq!(found.last_used.is_some(), is_broken, "{} in {recipe:?}", user.id);
                assert!(!found.is_unused() || !is_broken && found.given.is_empty(), "{} in {recipe:?}", user.id);
                (unused, giving) =
                    (unused + usize::from(found.is_unused()), giving + usize::from(!found.given.is_empty()));
            }
        }
    }
    assert!(unused > 5 && giving > 5, "{unused} were unused, and {giving} gave something");
}

fn with_roles(roles: Value) -> Snapshot {
    let tools = json!([{"id": "read"}, {"id": "send"}]);
    load(&completed(json!({
        "catalog": {
            "apps": [{"id": "mail", "tools": tools, "upstream": {"url": "https://mail.example/mcp"}}, {"id": "docs", "tools": tools}],
            "nodes": [{"id": "fetch", "category": "web"}],
        },
        "roles": roles,
        "users": [{"id": "ana", "roles": ["extra"]}],
    })))
}

#[test]
fn only_the_kinds_that_are_asked_about_are_trimmed_and_an_emptied_list_is_none() {
    let extra = json!({
        "id": "extra", "add_on": true, "agent_tools": {"mail": "ALL", "docs": ["read"]},
        "nodes": {"fetch": "allow"}, "permissions": ["usage.view.org", "workshop.view"],
    });
    let snapshot = with_roles(json!([extra]));
    let trimmed = |kinds: &[&str]| {
        let role = snapshot.trimmed(snapshot.org.roles.get("extra").unwrap(), &Uses::default(), &period(kinds), NOW);
        json!([role.agent_tools, role.nodes, role.permissions])
    };
    let permissions = &extra["permissions"];
    assert_eq!(trimmed(&[GATEWAY]), json!([{"mail": "NONE", "docs": ["read"]}, {"fetch": "allow"}, permissions]));
    assert_eq!(trimmed(&["agent_tool", "node"]), json!([{"mail": "NONE", "docs": "NONE"}, {}, permissions]));
    // Rolecall's own pages need the one that stays.
    assert_eq!(trimmed(&["permission"])[2], json!(["usage.view.org"]));
}

#[test]
fn a_role_that_only_restricts_is_never_unused_even_where_it_is_overridden() {
    for default_is_add_on in [true, false] {
        let default = json!({"id": "default", "add_on": default_is_add_on});
        let snapshot = with_roles(json!([default, {"id": "extra", "add_on": true, "nodes": {"fetch": "block"}}]));
        let (rights, period) = (snapshot.catalog_rights(), every_kind());
        let revocations = snapshot.revocations(&rights, Some(&period), NOW);
        let found = revocations.of(snapshot.member("ana").unwrap(), Assigned::Role(&"extra".into()), &Uses::default());
        assert_eq!((found.does_nothing(), found.is_unused()), (!default_is_add_on, false));
    }
}

#[test]
fn a_kind_counts_once_it_has_thirty_days_and_only_while_it_is_still_asked_about() {
    let today = Day::of(NOW);
    for (first, last, counts) in [(29, 0, false), (30, 0, true), (200, 30, true), (200, 31, false)] {
        let mut recording = Recording::default();
        recording.note("node", (today.before(first), today.before(last)));
        assert_eq!(recording.period(today, 90).map(|it| it.first), counts.then(|| today.before(first.min(90))));
    }
}
