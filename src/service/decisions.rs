//! Asking the resolution module, for callers who may.

use super::{Authority, Error, OrgContext, Result, authority::allow_if};
use crate::{
    model::User,
    resolve::{Access, Question, Reason, Snapshot, Subject, search::SearchFor},
    store::tokens::ServiceKind,
};

impl OrgContext {
    pub fn decide(&self, question: &Question<'_>) -> Result<Reason> {
        self.check_may_ask(Some(question.subject))?;
        Ok(self.snapshot().decide(question, self.now))
    }

    /// What may stand in the question's blank, in order of id, from the first that sorts after `after`.
    pub fn search<'a>(
        &'a self,
        question: Question<'a>,
        sought: SearchFor,
        after: &str,
    ) -> Result<impl Iterator<Item = &'a str> + use<'a>> {
        self.check_may_ask(Some(question.subject).filter(|_| sought != SearchFor::User))?;
        Ok(self.snapshot().search(question, sought, after, self.now))
    }

    /// A member may always ask about themselves. `None` is a subject that is not a user at all.
    pub fn check_may_ask(&self, subject: Option<Subject<'_>>) -> Result<()> {
        let authority = self.authority();
        let is_self = || match (authority, subject) {
            (Authority::Member(access), Some(Subject::User(handle))) => {
                self.snapshot().member(handle).is_some_and(|member| member.user.id == access.user().id)
            }
            _ => false,
        };
        allow_if(authority.may_ask_about_others() || is_self(), || match authority {
            Authority::Service(ServiceKind::Scim) => "a `scim` token cannot ask for decisions".to_owned(),
            _ => "you may ask only about yourself".to_owned(),
        })
    }

    /// Metrics count what every organization does, so they are not for a child.
    pub fn check_may_monitor(&self) -> Result<()> {
        allow_if(
            self.settings().parent.is_none() && (self.authority().is_host() || self.authority().is_admin()),
            || "metrics are for an Admin or a `decide` token, of an organization that has no parent".to_owned(),
        )
    }

    /// The caller's own access, which every member may see.
    pub fn own_access(&self) -> Result<Access<'_>> {
        match self.authority() {
            Authority::Member(access) => Ok(access),
            _ => Err(Error::Forbidden("this is for a member of the organization, acting as themselves".to_owned())),
        }
    }

    /// A user's access and the organization that it is in, for those who may ask about them.
    pub fn access_of(&self, handle: &str) -> Result<(&Snapshot, Access<'_>)> {
        self.check_may_ask(Some(Subject::User(handle)))?;
        let access = self.snapshot().access_of(handle, self.now).ok_or_else(|| Error::not_found("user", handle))?;
        Ok((self.snapshot(), access))
    }

    /// By id, email or external id.
    pub(super) fn user(&self, handle: &str) -> Result<&User> {
        Ok(&self.snapshot().member(handle).ok_or_else(|| Error::not_found("user", handle))?.user)
    }
}
