//! "Who may change what", on each path that could break a rule.

mod accounts;
mod children;
mod detours;
mod forms;
mod hand_out;
mod invitations;
mod modes;
mod races;
mod table;
