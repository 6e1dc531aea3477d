//! Previews rely on what `inputs.rs` declares, so no rule may read more.

use super::support::{NOW, load};
use crate::{
    model::ResourceType,
    resolve::{inventory::USABLE, rights::builtin_actions, rules::BITS_READ},
    test_support::generate::samples,
};

#[test]
fn a_decision_reads_only_the_votes_and_grants_that_its_target_declares() {
    let mut reads = 0;
    for recipe in samples(100) {
        let snapshot = load(&recipe.file());
        for right in snapshot.rights() {
            let target = right.target_in(&snapshot).unwrap();
            let declared = snapshot.inputs(target);
            BITS_READ.set(Some(Vec::new()));
            snapshot.members().for_each(|member| _ = snapshot.access(member, NOW).decide(target));
            let read = BITS_READ.take().unwrap();
            let is_declared = read.iter().all(|bit| declared.iter().any(|input| input.bit() == *bit));
            assert!(is_declared, "the rule for `{}` on {} reads more than it declares", right.action, right.named());
            reads += read.len();
        }
    }
    assert!(reads > 0, "no read was recorded");
}

#[test]
fn the_usable_types_are_those_whose_one_action_is_use() {
    for resource_type in ResourceType::ALL {
        assert_eq!(USABLE.contains(resource_type), builtin_actions(*resource_type) == ["use"], "{resource_type:?}");
    }
}
