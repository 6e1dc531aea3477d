//! The model's commonest surprise: a standard role lifts every restriction that it is silent on.

use super::Snapshot;

impl Snapshot {
    /// How many of the default role's blocks a standard role undoes by saying nothing. `None` asks about a blank one.
    pub fn lifted_by_silence(&self, role: Option<&str>) -> usize {
        let rules = role.and_then(|role| self.rules_in(self.slot(role)?));
        let Some(default) = self.rules_in(self.default_slot) else { return 0 };
        if rules.is_some_and(|rules| rules.add_on) {
            return 0;
        }
        let plan = self.org.settings.plan;
        let policies = self.index.policies.values();
        let need_a_grant: Vec<_> = policies.filter(|it| it.mode.needs_grant_on(plan)).map(|it| it.bit).collect();
        let liftable = |bit: &usize| !self.index.blocked_by_organization.contains(*bit) && !need_a_grant.contains(bit);
        default.blocked().filter(liftable).filter(|bit| rules.is_none_or(|rules| rules.vote(*bit).is_none())).count()
    }
}
