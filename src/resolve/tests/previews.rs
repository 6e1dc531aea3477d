//! A preview against the difference of all decisions, asked one by one before and after.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::support::{NOW, apply, completed, load};
use crate::{
    model::{Kind, User, file::OrgFile},
    resolve::{
        Snapshot,
        impact::{Direction, Impact},
    },
    test_support::{
        brute_force::Decisions,
        generate::{TAPES, edits, samples},
        json::list,
    },
};

const DIRECTIONS: [Direction; 2] = [Direction::Gain, Direction::Lose];

/// In the shape of [`Decisions::difference`].
pub fn previewed(impact: &Impact) -> Value {
    let changes = impact.changes.iter().map(|change| {
        let right = &change.right;
        (format!("{} {} {}", right.action, right.resource_type, right.resource.id), change.affected.map(|it| it.size))
    });
    let changes: BTreeMap<_, _> = changes.collect();
    assert_eq!(changes.len(), impact.changes.len(), "a change is listed twice");
    let caps = impact
        .caps
        .iter()
        .map(|it| (format!("{} {} {}", it.kind.as_str(), json!(it.from), json!(it.to)), it.users.len()));
    let users = DIRECTIONS.map(|direction| impact.affected(direction).iter().map(|it| &it.id).collect::<BTreeSet<_>>());
    let counts = DIRECTIONS.map(|direction| impact.affected(direction).len());
    json!({"changes": changes, "counts": counts, "users": users, "caps": BTreeMap::from_iter(caps)})
}

fn impact_of(before: Value, after: Value) -> Impact {
    let before = load(&completed(before));
    let (after, changes) = apply(&before, &completed(after));
    before.impact(&after, &changes, NOW)
}

#[test]
fn a_preview_of_any_edit_is_the_difference_of_all_decisions() {
    let mut files = edits(20 * (TAPES + 1)).map(|recipe| recipe.crowded_file());
    let mut file = files.next().unwrap();
    let (mut snapshot, mut decisions, mut reached) = (load(&file), Decisions::of(&file), BTreeSet::new());
    for next_file in files {
        let ((next, changes), next_decisions) = (apply(&snapshot, &next_file), Decisions::of(&next_file));
        let impact = snapshot.impact(&next, &changes, NOW);
        assert_eq!(previewed(&impact), decisions.difference(&next_decisions), "from {file}\nto {next_file}");
        for line in DIRECTIONS.into_iter().flat_map(|direction| impact.lines(direction).into_iter().take(2)) {
            let is_named = |user: &&std::sync::Arc<User>| impact.moves(user, line.rights[0], line.direction);
            assert_eq!(impact.affected(line.direction).iter().filter(is_named).count(), line.affected.size);
        }
        reached.extend(impact.changes.iter().map(|change| change.right.resource_type.clone()));
        (file, snapshot, decisions) = (next_file, next, next_decisions);
    }
    assert_eq!(reached.len(), 15, "not every type changed: {reached:?}");
}

/// A JSON pointer to each setting, and to each field of each entry.
fn fields(file: &Value) -> Vec<String> {
    let mut objects = vec!["/organization".to_owned()];
    for path in Kind::ALL.iter().map(|kind| format!("/{}", kind.list().replace('.', "/"))) {
        objects.extend((0..list(file.pointer(&path).unwrap()).len()).map(|index| format!("{path}/{index}")));
    }
    let names = |object: &str| file.pointer(object).and_then(Value::as_object).unwrap().keys();
    objects.iter().flat_map(|object| names(object).map(move |name| format!("{object}/{name}"))).collect()
}

/// A preview skips what it believes that a change cannot reach. In a larger edit, other fields would hide a mistake.
#[test]
fn a_preview_of_an_edit_of_one_field_is_the_difference_of_all_decisions() {
    let (recipes, mut tried) = (Vec::from_iter(samples(17)), 0);
    for (recipe, mut other) in recipes.iter().zip(recipes[1..].iter().cloned()) {
        // The first tape says which entries exist.
        other.0[0].clone_from(&recipe.0[0]);
        let (file, other) = (recipe.file(), other.file());
        let (snapshot, decisions) = (load(&file), Decisions::of(&file));
        for field in fields(&file) {
            let Some(value) = other.pointer(&field).filter(|value| file.pointer(&field) != Some(value)) else {
                continue;
            };
            let mut edited = file.clone();
            edited.pointer_mut(&field).unwrap().clone_from(value);
            // The value may refer to a scope that only the other file has, or give a second role in `single` mode.
            let applied = Snapshot::from_file(Some(&snapshot), &OrgFile::read(edited.clone()).unwrap(), true, NOW);
            let Ok((after, changes)) = applied else { continue };
            let expected = decisions.difference(&Decisions::of(&edited));
            assert_eq!(previewed(&snapshot.impact(&after, &changes, NOW)), expected, "{field} = {value} in {file}");
            tried += 1;
        }
    }
    assert!(tried > 500, "only {tried} edits were valid");
}

#[test]
fn a_saved_tool_that_comes_to_need_another_system_is_lost_by_those_who_lack_it() {
    let needing = |system: &str| {
        json!({
            "catalog": {"systems": [{"id": "crm"}, {"id": "erp"}], "tools": [{"id": "sync", "systems": [system]}]},
            "roles": [{"id": "default", "tools": "ALL"}],
            "users": [{"id": "ana", "personal": {"systems": ["crm"]}}],
        })
    };
    assert_eq!(impact_of(needing("crm"), needing("erp")).summary(), "1 person loses the saved tool “sync”.");
}

/// The default role blocks the node `fetch`, and the add-on `web`, which `holder` has, allows it.
fn with_web_for(holder: &str) -> Value {
    let user = |id: &str| json!({"id": id, "roles": Vec::from_iter((id == holder).then_some("web"))});
    json!({
        "catalog": {"nodes": [{"id": "fetch", "name": "Fetch", "category": "web"}]},
        "roles": [
            {"id": "default", "nodes": {"fetch": "block"}},
            {"id": "web", "name": "Web", "add_on": true, "nodes": {"fetch": "allow"}},
        ],
        "users": [user("ana"), user("ben")],
    })
}

#[test]
fn the_fingerprint_tells_apart_changes_with_the_same_numbers() {
    let [ana, again, ben] = ["ana", "ana", "ben"].map(|holder| impact_of(with_web_for("nobody"), with_web_for(holder)));
    assert_eq!([ana.summary(), ben.summary()], ["1 person gains the node “Fetch”."; 2]);
    assert_eq!(ana.fingerprint(), again.fingerprint());
    assert_ne!(ana.fingerprint(), ben.fingerprint());
}

#[test]
fn a_block_that_another_role_overrides_is_reported() {
    let mut before = with_web_for("ana");
    before["roles"][0]["nodes"] = json!({});
    let impact = impact_of(before, with_web_for("ana"));
    assert_eq!(impact.summary(), "2 people lose the node “Fetch”.");
    let sentences: Vec<String> = impact.overrides.iter().map(|it| it.sentence()).collect();
    assert_eq!(sentences, ["default has no effect here for 1 of 3 people: Web still gives them the node “Fetch”."]);
}

#[test]
fn overrides_that_tie_come_in_the_same_order_every_time() {
    let with = |vote: &str, of_ben: &[&str]| {
        json!({
            "catalog": {"nodes": [{"id": "fetch", "category": "web"}, {"id": "post", "category": "web"}]},
            "roles": [{"id": "default"}, {"id": "strict", "nodes": {"fetch": vote, "post": "block"}}],
            "users": [{"id": "ana", "roles": ["strict"]}, {"id": "ben", "roles": of_ben}],
        })
    };
    let sentences = |_| {
        let impact = impact_of(with("allow", &[]), with("block", &["strict"]));
        Vec::from_iter(impact.overrides.iter().map(|it| it.sentence()))
    };
    let all = Vec::from_iter((0..12).map(sentences));
    assert!(all[0].len() == 2 && all[0][0] != all[0][1], "{all:?}");
    assert!(all.iter().all(|again| *again == all[0]), "{all:?}");
}

/// More inputs than fit in a word, of which the users differ only in the last.
#[test]
fn a_saved_tool_with_very_many_systems_is_counted_by_all_of_them() {
    let systems = Vec::from_iter((100..200).map(|number| format!("s{number}")));
    let granting = |tools: Value| {
        json!({
            "catalog": {"systems": Vec::from_iter(systems.iter().map(|id| json!({"id": id}))), "tools": [{"id": "sync", "systems": systems}]},
            "roles": [{"id": "default", "tools": tools, "systems": systems[..99]}, {"id": "last", "add_on": true, "systems": ["s199"]}],
            "users": [{"id": "ana", "roles": ["last"]}, {"id": "ben"}, {"id": "cy", "personal": {"systems": ["s199"]}}, {"id": "dee"}],
        })
    };
    assert_eq!(
        impact_of(granting(json!([])), granting(json!("ALL"))).summary(),
        "2 people gain the saved tool “sync”."
    );
}
