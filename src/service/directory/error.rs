//! Why a SCIM request failed.

use crate::{scim, service::core::Error};

pub type ScimResult<T> = Result<T, ScimError>;

pub enum ScimError {
    /// It breaks a rule of the protocol, which has an error type for that.
    Protocol(scim::Error),
    Service(Error),
}

impl From<scim::Error> for ScimError {
    fn from(error: scim::Error) -> Self {
        Self::Protocol(error)
    }
}

impl<Cause: Into<Error>> From<Cause> for ScimError {
    fn from(cause: Cause) -> Self {
        Self::Service(cause.into())
    }
}
