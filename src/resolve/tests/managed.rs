//! Suspension and a parent's blocks, against the reference resolver and against brute force.

use serde_json::{Value, json};

use super::{
    previews::previewed,
    reference::Reference,
    support::{NOW, apply, load},
};
use crate::test_support::{
    brute_force::Decisions,
    generate::samples,
    universe::{askers, question, targets},
};

fn managed(file: &Value, (field, value): (&str, Value)) -> Value {
    let mut file = file.clone();
    (file["organization"]["parent"], file["organization"]["managed"]) = ("host".into(), true.into());
    file["organization"][field] = value;
    file
}

#[test]
fn decisions_and_previews_know_of_a_suspension_and_of_a_parents_blocks() {
    let (files, mut losses) = (Vec::from_iter(samples(9).map(|recipe| recipe.file())), [0, 0]);
    for (file, other) in files.iter().zip(&files[1..]) {
        // They need not be in this catalog.
        let every = |list: &str| Vec::from_iter(other["catalog"][list].as_array().unwrap().iter().map(|it| &it["id"]));
        let blocks = json!({"apps": every("apps"), "models": every("models")});
        let before = managed(file, ("suspended", false.into()));
        for (case, edit) in [("suspended", true.into()), ("parent_blocks", blocks)].into_iter().enumerate() {
            let (after, snapshot) = (managed(file, edit), load(&before));
            let (next, changes) = apply(&snapshot, &after);
            for user in askers() {
                let asker = Reference { file: &after, now: NOW }.asker(user);
                for target @ [action, kind, id] in targets() {
                    let reason = next.decide(&question(user, target), NOW);
                    assert_eq!(
                        reason.as_str(),
                        asker.decide(action, kind, id),
                        "{user} {action} {kind} {id} in {after}"
                    );
                }
            }
            let impact = snapshot.impact(&next, &changes, NOW);
            assert_eq!(previewed(&impact), Decisions::of(&before).difference(&Decisions::of(&after)), "{after}");
            losses[case] += impact.changes.len();
        }
    }
    assert!(losses.iter().all(|size| *size > 0), "{losses:?}");
}
