//! What an organization keeps beside its entries, and so outside the organization file. Plain data, with no SQL.

mod activity;
mod approval;
mod audit;
mod audit_action;
mod directory;
mod grant;
mod invitation;
mod lease;
mod mail;
mod mentions;
mod session;
mod sign_in;
mod token;
mod upstream;
mod upstream_account;

pub use self::{
    activity::*, approval::*, audit::*, audit_action::*, directory::*, grant::*, invitation::*, lease::*, mail::*,
    session::*, sign_in::*, token::*, upstream::*, upstream_account::*,
};
