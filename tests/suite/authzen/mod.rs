//! OpenID AuthZEN 1.0.

mod certification;
mod evaluations;
mod manual;
mod searches;
