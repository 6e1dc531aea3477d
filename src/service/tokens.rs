//! Bearer tokens for people and for services.

use super::{
    Caller, Error, Result, Service,
    write::{Change, Effect},
};
use crate::{
    model::validate::values,
    secret,
    store::{
        audit::Party,
        tokens::{KIND, Token, TokenHolder},
    },
};

/// Lets a secret scanner recognise one.
const PREFIX: &str = "rc_";

impl Service {
    /// Returns the secret, which is never shown again. A user may be named by any handle.
    pub async fn create_token(&self, caller: &Caller, name: &str, holder: TokenHolder) -> Result<String> {
        let name = name.trim();
        self.write(caller, |view| {
            view.authority().require_admin()?;
            values::required_label(name).map_err(|message| Error::bad_field("name", message))?;
            let (holder, whose) = match holder {
                TokenHolder::User(handle) => {
                    let user = view.user(&handle)?;
                    (TokenHolder::User(user.id.clone()), user.name.clone())
                }
                TokenHolder::Service(kind) => (holder, format!("the `{}` service", kind.as_str())),
            };
            let secret = format!("{PREFIX}{}", secret::generate());
            let token = Token {
                id: secret::random_id(),
                secret_hash: secret::hash(&secret),
                name: name.to_owned(),
                holder,
                created_at: view.now,
                expires_at: None,
            };
            let change = Change::new(
                "token.create",
                Party::new(KIND, &token.id),
                format!("Created the token {name} for {whose}"),
            );
            Ok((change.with_effect(Effect::AddToken(token)), secret))
        })
        .await
    }
}
