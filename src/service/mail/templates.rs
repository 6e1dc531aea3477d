//! The text of each mail. It is plain text, so that a name cannot inject markup.

use jiff::{SignedDuration, Timestamp};

use crate::{
    model::{Cap, Month, Settings, User, text::grouped},
    records::{Approval, Invitation, Mail, ResetLink},
    service::core::PublicUrl,
};

pub fn invitation_mail(org: &Settings, inviter: &str, invitation: &Invitation, url: &str) -> Mail {
    Mail {
        link_hash: Some(invitation.secret_hash.clone()),
        recipient: invitation.email.clone(),
        subject: format!("You are invited to {}", org.name),
        body: format!(
            "{inviter} has invited you to join {} on Rolecall.\n\nOpen this link to choose a password:\n\n{url}\n\n{}",
            org.name,
            closing(invitation.expires_at)
        ),
        expires_at: invitation.expires_at,
    }
}

pub fn reset_mail(org: &Settings, user: &User, link: &ResetLink, url: &str) -> Mail {
    Mail {
        link_hash: Some(link.secret_hash.clone()),
        recipient: user.email.clone(),
        subject: format!("Set your password for {}", org.name),
        body: format!(
            "Open this link to set a new password for your account at {}:\n\n{url}\n\n{}",
            org.name,
            closing(link.expires_at)
        ),
        expires_at: link.expires_at,
    }
}

/// The numbers are the credits used and the cap.
pub fn alert_mail(org: &Settings, user: &User, (used, cap): (u64, u64), month: Month, public_url: &PublicUrl) -> Mail {
    let resets = month.end.start();
    Mail {
        link_hash: None,
        recipient: user.email.clone(),
        subject: match Cap::Limited(cap).percent_used(used) {
            Some(percent) => format!("You have used {}% of your monthly credits", grouped(percent)),
            None => "You have no monthly credits left".to_owned(),
        },
        body: format!(
            "You have used {} of your {} monthly credits at {}.\nThe count starts again on {}.\n\nMy access shows your caps, and where each comes from:\n\n{}\n",
            grouped(used),
            grouped(cap),
            org.name,
            resets.strftime("%-d %B %Y"),
            public_url.page(&org.id, &["me"])
        ),
        // One that is queued in a month's last minute is still sent.
        expires_at: resets + SignedDuration::from_hours(24),
    }
}

/// It has none of the call's arguments.
pub fn approval_mail(org: &Settings, recipient: &User, asker: &User, approval: &Approval, url: &str) -> Mail {
    let whose = if recipient.id == asker.id { "Your agent".to_owned() } else { format!("An agent of {}", asker.name) };
    Mail {
        link_hash: None,
        recipient: recipient.email.clone(),
        subject: format!("{whose} asks for approval at {}", org.name),
        body: format!(
            "{whose} wants to call the tool {}.\n\nRead what it would do, and approve or deny it:\n\n{url}\n\nIt lapses on {}.\n",
            approval.tool,
            approval.expires_at.strftime("%-d %B %Y, %H:%M UTC")
        ),
        expires_at: approval.expires_at,
    }
}

/// A subject and a body.
pub fn test_mail(org: &Settings, admin: &User) -> (String, String) {
    let body = format!("{} asked for this mail to try the mail server of {}. It works.\n", admin.name, org.name);
    (format!("A test mail from {}", org.name), body)
}

fn closing(expires_at: Timestamp) -> String {
    format!(
        "It works once, until {}.\nIf you did not expect this mail, you can ignore it.\n",
        expires_at.strftime("%-d %B %Y, %H:%M UTC")
    )
}
