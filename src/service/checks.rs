//! Why a decision is what it is, and who has a right.

use super::{Error, OrgContext, Result, authority::allow_if};
use crate::{
    model::{ResourceType, text::quoted},
    resolve::{Access, Question, Snapshot, check::Check, rights::Right, sources::Source},
};

impl OrgContext {
    pub fn check(&self, question: &Question<'_>) -> Result<Check> {
        self.check_may_ask(Some(question.subject))?;
        Ok(self.snapshot().check(question, self.now))
    }

    /// Those that the caller may know of.
    pub fn rights(&self) -> Result<impl Iterator<Item = Right>> {
        self.own_access()?;
        Ok(self.snapshot().rights().filter(|right| self.may_know_of(right)))
    }

    pub fn rights_on(&self, resource_type: &str, id: &str) -> Vec<Right> {
        self.snapshot().rights_on(resource_type, id).into_iter().filter(|right| self.may_know_of(right)).collect()
    }

    pub fn right(&self, resource_type: &str, id: &str, action: &str) -> Result<Right> {
        let right = self.rights_on(resource_type, id).into_iter().find(|right| right.action == action);
        right.ok_or_else(|| {
            Error::NotFound(format!(
                "there is no {} {} with the action {}",
                quoted(resource_type),
                quoted(id),
                quoted(action)
            ))
        })
    }

    pub fn check_may_ask_who(&self) -> Result<()> {
        allow_if(self.authority().may_ask_about_others(), || "you may ask only about yourself".to_owned())
    }

    /// The organization, for finding the person to ask about.
    pub fn for_asking(&self) -> Result<&Snapshot> {
        self.check_may_ask_who().map(|()| self.snapshot())
    }

    /// In order of name, each with what gives it to them.
    pub fn who_may<'a>(&'a self, right: &'a Right) -> Result<impl Iterator<Item = (Access<'a>, Vec<Source<'a>>)>> {
        self.check_may_ask_who()?;
        Ok(self.snapshot().who_may(right, self.now).into_iter().flatten())
    }

    /// The catalog is no secret from members. Other people's teams and items are, unless one may ask about others.
    pub(super) fn may_know_of(&self, right: &Right) -> bool {
        let (id, knows_all) = (&right.resource.id, || self.authority().may_ask_about_others());
        match right.builtin_type() {
            Some(ResourceType::Item) => {
                knows_all() || self.authority().may("use", ResourceType::Item, id) || self.item(id).is_ok()
            }
            Some(ResourceType::Team) => knows_all() || self.team(id).is_ok(),
            _ => true,
        }
    }
}
