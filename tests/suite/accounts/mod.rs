//! Signing in, one-time links and mail.

mod addresses;
mod browsers;
mod creating;
mod ending;
mod invitations;
mod mail;
mod resets;
mod second_factor;
mod sign_in;
