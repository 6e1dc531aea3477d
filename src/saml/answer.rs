//! Checks a provider's answer: who signed it, whom it is for, which request it answers, and when.

use jiff::{SignedDuration, Timestamp};

use super::{
    ASSERTION, PROTOCOL, Result, ServiceProvider, signature, subject,
    xml::{self, Element},
};
use crate::{
    model::text::{quoted, quoted_at_length},
    records::Identity,
};

/// In Base64. It leaves room for thousands of groups.
const LARGEST: usize = 1 << 20;
/// Checking a signature takes time for each namespace in scope at each element.
const MOST_TAGS: usize = 20_000;
const CLOCK_SKEW: SignedDuration = SignedDuration::from_mins(3);
const OLDEST: SignedDuration = SignedDuration::from_mins(10);
/// After this long, an answer that is taken now would be refused by its time alone.
pub const LONGEST_USE: SignedDuration = SignedDuration::from_mins(OLDEST.as_mins() + 2 * CLOCK_SKEW.as_mins());
const BEARER: &str = "urn:oasis:names:tc:SAML:2.0:cm:bearer";
const SUCCESS: &str = "urn:oasis:names:tc:SAML:2.0:status:Success";

pub struct Answer {
    /// The id of the request that it says it answers.
    pub request: String,
    pub identity: Identity,
}

/// `posted` is the form's `SAMLResponse`.
pub fn read_answer(
    posted: &str,
    (issuer, certificates): (&str, &[String]),
    us: &ServiceProvider,
    now: Timestamp,
) -> Result<Answer> {
    let read = || {
        let text = Some(posted).filter(|it| it.len() <= LARGEST).ok_or("is larger than the limit of 1 MiB")?;
        let text =
            xml::decoded(text).and_then(|bytes| String::from_utf8(bytes).ok()).ok_or("is not UTF-8 in Base64")?;
        if text.matches('<').count() > MOST_TAGS {
            return Err("has more than the limit of 20,000 tags: have the provider send fewer groups".to_owned());
        }
        let document = xml::parse(&text)?;
        let response =
            Element::root(&document).filter(|it| it.is(PROTOCOL, "Response")).ok_or("is not a SAML 2.0 response")?;
        check_status(response, || signature::verify(&document, response, None, certificates).is_ok())?;
        let assertion = only_assertion(response)?;
        check_issuer([response, assertion], issuer)?;
        let is_response_signed = signature::verify(&document, response, Some(assertion), certificates)?;
        check_conditions(assertion, us, now)?;
        let confirmation = bearer_confirmation(assertion, us, now)?;
        if response.attribute("Destination").is_some_and(|to| to != us.acs_url) {
            return Err(other_address(response.attribute("Destination"), us));
        }
        let request = request_answered(response, confirmation, is_response_signed)?.to_owned();
        Ok(Answer { request, identity: subject::identity_in(assertion)? })
    };
    read().map_err(|fault: String| format!("the identity provider's answer {fault}"))
}

/// Any site can post an answer, so its words are shown only if the provider has signed them.
fn check_status(response: Element<'_>, is_signed: impl Fn() -> bool) -> Result<()> {
    let status = response.child(PROTOCOL, "Status").ok_or("has no status")?;
    let codes: Vec<&str> =
        status.anywhere(PROTOCOL, "StatusCode").iter().filter_map(|it| it.attribute("Value")).collect();
    if codes.first() != Some(&SUCCESS) {
        let code = quoted(codes.last().and_then(|code| code.rsplit(':').next()).unwrap_or_default());
        let message = status
            .child(PROTOCOL, "StatusMessage")
            .filter(|_| is_signed())
            .map(|it| format!(": {}", quoted_at_length(&it.text())));
        return Err(format!("says that you were not signed in, with {code}{}", message.unwrap_or_default()));
    }
    Ok(())
}

fn only_assertion(response: Element<'_>) -> Result<Element<'_>> {
    if ["EncryptedAssertion", "EncryptedID"].into_iter().any(|name| !response.anywhere(ASSERTION, name).is_empty()) {
        return Err(
            "is encrypted, which Rolecall does not support: have the provider sign it without encrypting".to_owned()
        );
    }
    let is_alone = response.anywhere(ASSERTION, "Assertion").len() == 1;
    Ok(response.child(ASSERTION, "Assertion").filter(|_| is_alone).ok_or("must have exactly one assertion")?)
}

/// The response may leave its issuer out.
fn check_issuer([response, assertion]: [Element<'_>; 2], issuer: &str) -> Result<()> {
    let own = assertion.child(ASSERTION, "Issuer").map(Element::text).unwrap_or_default();
    match response.children(ASSERTION, "Issuer").map(Element::text).chain([own]).find(|named| named != issuer) {
        Some(other) => Err(format!("is from another issuer, {}", quoted(&other))),
        None => Ok(()),
    }
}

fn check_conditions(assertion: Element<'_>, us: &ServiceProvider, now: Timestamp) -> Result<()> {
    let conditions = assertion.child(ASSERTION, "Conditions").ok_or("names no audience")?;
    let audiences = |it: Element<'_>| it.children(ASSERTION, "Audience").map(Element::text).collect::<Vec<_>>();
    let restrictions: Vec<Vec<String>> = conditions.children(ASSERTION, "AudienceRestriction").map(audiences).collect();
    if restrictions.is_empty() || !restrictions.iter().all(|audiences| audiences.contains(&us.entity_id)) {
        return Err(format!("is for another audience than {}", quoted_at_length(&us.entity_id)));
    }
    let issued = time(assertion, "IssueInstant")?.ok_or("does not say when it was issued")?;
    check_period(Some(issued), issued.checked_add(OLDEST).ok(), now)?;
    check_period(time(conditions, "NotBefore")?, time(conditions, "NotOnOrAfter")?, now)
}

/// The data of the confirmation that lets whoever brings the assertion to us use it.
fn bearer_confirmation<'a>(assertion: Element<'a>, us: &ServiceProvider, now: Timestamp) -> Result<Element<'a>> {
    let subject = assertion.child(ASSERTION, "Subject").ok_or("has no subject")?;
    let bearers =
        subject.children(ASSERTION, "SubjectConfirmation").filter(|it| it.attribute("Method") == Some(BEARER));
    let all: Vec<_> = bearers.filter_map(|it| it.child(ASSERTION, "SubjectConfirmationData")).collect();
    let ours = all.iter().find(|data| data.attribute("Recipient") == Some(&us.acs_url));
    let data = *ours.ok_or_else(|| other_address(all.first().and_then(|data| data.attribute("Recipient")), us))?;
    let end = time(data, "NotOnOrAfter")?.ok_or("does not say when it expires")?;
    check_period(time(data, "NotBefore")?, Some(end), now).map(|()| data)
}

/// Only what is signed can name it.
fn request_answered<'a>(response: Element<'a>, confirmation: Element<'a>, is_response_signed: bool) -> Result<&'a str> {
    let [outer, inner] = [response, confirmation].map(|it| it.attribute("InResponseTo").filter(|id| !id.is_empty()));
    match inner.or(outer.filter(|_| is_response_signed)) {
        Some(request) if outer.is_none_or(|outer| outer == request) => Ok(request),
        Some(_) => Err("names two different requests".to_owned()),
        None => Err("is to no request of ours: a sign-in has to start here, and not at the provider".to_owned()),
    }
}

fn other_address(named: Option<&str>, us: &ServiceProvider) -> String {
    let [named, ours] = [named.unwrap_or_default(), &us.acs_url].map(quoted_at_length);
    format!("is addressed to {named}, and not to {ours}")
}

fn time(element: Element<'_>, name: &str) -> Result<Option<Timestamp>> {
    // SAML's times are in UTC, even without a `Z`.
    let read = |written: &str| written.parse().or_else(|_| format!("{written}Z").parse());
    element.attribute(name).map(read).transpose().map_err(|_| format!("has a `{name}` that is no time"))
}

fn check_period(start: Option<Timestamp>, end: Option<Timestamp>, now: Timestamp) -> Result<()> {
    let fault = if start.is_some_and(|start| now + CLOCK_SKEW < start) {
        "is not valid yet"
    } else if end.is_some_and(|end| end <= now - CLOCK_SKEW) {
        "has expired"
    } else {
        return Ok(());
    };
    Err(format!("{fault}. If this repeats, a server's clock is wrong"))
}
