//! Making secrets and codes, and spending them.

use serde::Serialize;
use totp_rs::{Builder, Totp};

use super::SecondFactorService;
use crate::{
    secret,
    service::{
        auth::{credentials::account_of, throttle::Bucket},
        core::{Error, OrgContext, PendingWrite, Result},
    },
    store::credentials::Account,
};

const RECOVERY_CODES: usize = 10;
const SECRET_BYTES: usize = 20;
const DIGITS: usize = 6;

/// A secret that is not in force until a code from it comes back with the ticket.
#[derive(Serialize, utoipa::ToSchema)]
pub struct Enrolment {
    /// In base 32, for typing into an authenticator app.
    pub secret: String,
    /// What the QR code holds.
    pub uri: String,
    /// The secret, encrypted for this user alone, so that no server has to keep it meanwhile.
    pub ticket: String,
}

impl SecondFactorService {
    /// A new enrolment, unless `ticket` is a valid one. Reusing it spares a second scan after a mistyped code.
    pub fn enrolment(&self, context: &OrgContext, ticket: &str) -> Result<Enrolment> {
        let ticket = match self.totp(context, ticket) {
            Ok(_) => ticket.to_owned(),
            Err(_) => self.core.seal(&purpose(context)?, &secret::random_bytes::<SECRET_BYTES>())?,
        };
        let totp = self.totp(context, &ticket)?;
        Ok(Enrolment { secret: totp.secret().to_base32(), uri: totp.to_url().map_err(Error::internal)?, ticket })
    }

    pub(super) fn totp(&self, context: &OrgContext, sealed: &str) -> Result<Totp> {
        let purpose = purpose(context)?;
        let secret = self.core.secret_key.existing().and_then(|key| key.open(&purpose, sealed)).ok_or_else(|| {
            Error::bad_field(
                "code",
                "cannot be checked, because this server's secret key is not the one that it was set up with",
            )
        })?;
        // A colon would end the label's first half. A long name would make the QR code too dense to scan.
        let label = |text: &str| text.replace(':', " ").chars().take(80).collect::<String>();
        let issuer = format!("Rolecall {}", label(&context.settings().name));
        let named =
            Builder::new().with_account_name(label(&context.own_access()?.user().email)).with_issuer(Some(issuer));
        named.with_secret(secret).build().map_err(Error::internal)
    }

    /// Begins a write in which the code is spent. Also says whether it was a recovery code.
    pub(super) async fn begin_with_code(&self, context: &OrgContext, code: &str) -> Result<(PendingWrite, bool)> {
        let (user, code) = (&context.own_access()?.user().id, normalised_code(code));
        let buckets = Bucket::for_second_factor(&context.caller.org, user);
        let attempt = self.auth.count_attempt(&context.caller.org, buckets).await?;
        let mut write = self.core.begin(&context.caller).await?;
        let now = unix_seconds(&write.context);
        let mut account = account_of(&mut write, user);
        let sealed = account.second_factor().await?.ok_or_else(|| Error::conflict("you have no second factor"))?;
        let is_recovery = code.len() != DIGITS;
        if is_recovery {
            account.use_recovery_code(&secret::hash(&code)).await?.then_some(()).ok_or_else(wrong_code)?;
        } else if !account
            .use_step(self.totp(context, &sealed)?.check(&code, now).ok_or_else(wrong_code)? as i64)
            .await?
        {
            return Err(Error::bad_field("code", "has been used: wait for the next one"));
        }
        attempt.success().run(&mut write.transaction).await?;
        Ok((write, is_recovery))
    }
}

/// Each has 80 random bits, and so is safe under a fast hash.
pub async fn new_recovery_codes(account: &mut Account<'_>) -> Result<Vec<String>> {
    let code = |_| std::array::from_fn::<_, 5, _>(|_| hex::encode(secret::random_bytes::<2>())).join("-");
    let codes: Vec<String> = (0..RECOVERY_CODES).map(code).collect();
    account
        .replace_recovery_codes(&codes.iter().map(|code| secret::hash(&normalised_code(code))).collect::<Vec<_>>())
        .await?;
    Ok(codes)
}

/// Without the spaces and dashes that apps and people put in.
pub fn normalised_code(code: &str) -> String {
    code.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}

pub fn unix_seconds(context: &OrgContext) -> u64 {
    context.now.as_second().unsigned_abs()
}

pub fn wrong_code() -> Error {
    Error::bad_field("code", "is not right")
}

fn purpose(context: &OrgContext) -> Result<[&str; 3]> {
    Ok(["second factor", &context.caller.org, &context.own_access()?.user().id])
}
