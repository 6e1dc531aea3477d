//! What an organization keeps beside its entries, and so outside the organization file. Plain data, with no SQL.

mod access_request;
mod access_review;
mod activity;
mod approval;
mod audit;
mod audit_action;
mod child;
mod directory;
mod event;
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
mod webhook;

pub use self::{
    access_request::*, access_review::*, activity::*, approval::*, audit::*, audit_action::*, child::*, directory::*,
    event::*, grant::*, invitation::*, lease::*, mail::*, session::*, sign_in::*, token::*, upstream::*,
    upstream_account::*, webhook::*,
};
