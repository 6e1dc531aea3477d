//! The token that tells a form that is sent twice from two forms that say the same.

use crate::secret;

pub const TOKEN_FIELD: &str = "form_token";

/// `FLOW.SECRET`. A page that answers a form has a new secret and the same flow, until one of its forms is saved.
#[derive(Clone)]
pub struct FormToken(String);

impl FormToken {
    pub(super) fn new() -> Self {
        Self::in_flow(&secret::random_id())
    }

    pub(super) fn in_flow(flow: &str) -> Self {
        Self(format!("{flow}.{}", secret::generate()))
    }

    pub(super) fn parse(text: &str) -> Option<Self> {
        let (flow, secret) = text.split_once('.')?;
        (is_hex(flow, 16) && is_hex(secret, 64)).then(|| Self(text.to_owned()))
    }

    pub(super) fn flow(&self) -> &str {
        self.0.split('.').next().unwrap_or_default()
    }

    pub(super) fn next(&self) -> Self {
        Self::in_flow(self.flow())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

fn is_hex(text: &str, length: usize) -> bool {
    text.len() == length && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}
