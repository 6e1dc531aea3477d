//! "Who may change what", on each path that could break a rule.

mod accounts;
mod children;
mod escalation;
mod forms;
mod indirect_escalation;
mod invitations;
mod modes;
mod races;
mod table;
