//! What an organization keeps beside its entries, and so outside the organization file. Plain data, with no SQL.

mod activity;
mod approval;
mod audit;
mod audit_action;
mod directory;
mod invitation;
mod lease;
mod mail;
mod mentions;
mod session;
mod sign_in;
mod token;
mod upstream;

pub use self::{
    activity::*, approval::*, audit::*, audit_action::*, directory::*, invitation::*, lease::*, mail::*, session::*,
    sign_in::*, token::*, upstream::*,
};
