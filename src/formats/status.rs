//! Whether a row's user is active. Directories say so in many columns and words, some of which mean the opposite.

use super::sheet::{Cell, Row, Sheet, key_of};
use crate::model::{
    Problems,
    text::{fold, quoted},
};

// Each list is of words in lower case, with spaces between them.

/// What may stand around the word that gives a heading its sense, as in `Is account disabled` and `Block sign in`.
const FILLERS: &str =
    "is account user member employee employment worker credentials credential signin login logon access";
const POSITIVE: &str = "active enabled status state allowed activated aktiv actif activo statut";
const NEGATIVE: &str = "block blocked disabled disable suspended deactivated inactive terminated deleted archived \
    banned locked offboarded deprovisioned gesperrt deaktiviert";
/// A heading with one of these in it may be a status too.
const HINTS: &str = "status active enabled disabled block locked suspen deactivat terminat offboard delet archiv banned lifecycle employed leaver frozen denied canlog cansign accountcontrol";
/// Unless it has one of these, as in `Last active`, `billing-active` and `onPremisesSyncEnabled`.
const HARMLESS: &str = "last billing sync mfa 2fa 2sv factor step ssoenabled ssostatus password licen marital veteran flsa \
    mail protection invit verif enrol sms totp";

const YES: &str = "true yes y 1 wahr vrai verdadero vero ja oui si";
const NO: &str = "false no n 0 falsch faux falso nein non";
/// They include Slack's ranks and Okta's password states, none of which gives a role.
const ACTIVE: &str = "active enabled allowed unblocked employed member fullmember admin owner primaryowner \
    workspaceadmin workspaceowner primaryworkspaceowner orgadmin orgowner primaryorgowner guest singlechannelguest \
    multichannelguest invited invitedmember provisioned pendinguseraction recovery passwordreset passwordexpired lockedout";
const INACTIVE: &str = "inactive disabled deactivated suspended archived deleted deprovisioned staged terminated \
    blocked offboarded resigned retired former";

#[derive(Clone, Copy, PartialEq)]
enum Sense {
    /// Yes means active.
    Positive,
    Negative,
    /// It looks like a status, and what yes would mean is not known.
    Unclear,
}

/// The columns of a sheet that say whether a user is active, by their positions.
pub struct StatusColumns<'a> {
    sheet: &'a Sheet,
    columns: Vec<(usize, Sense)>,
}

pub fn is_like_a_status(heading: &str) -> bool {
    sense_of(heading).is_some()
}

/// Whether a cell says that someone has left, under a heading that gives no hint of it.
pub fn says_left(heading: &str, cell: &str) -> bool {
    const WORDS: [&str; 6] = ["terminated", "suspended", "deactivated", "deprovisioned", "offboarded", "inactive"];
    WORDS.iter().any(|word| word.eq_ignore_ascii_case(cell))
        && !words(HARMLESS).any(|word| key_of(heading).contains(word))
}

fn sense_of(heading: &str) -> Option<Sense> {
    let key = key_of(heading);
    let mut core = key.as_str();
    while let Some(shorter) = words(FILLERS).find_map(|it| core.strip_prefix(it).or(core.strip_suffix(it))) {
        core = shorter;
    }
    let mentions = |list| words(list).any(|word| key.contains(word));
    match core {
        // By itself, it is part of an address.
        "state" if core == key => None,
        _ if has(POSITIVE, core) => Some(Sense::Positive),
        _ if has(NEGATIVE, core) => Some(Sense::Negative),
        _ => (mentions(HINTS) && !mentions(HARMLESS)).then_some(Sense::Unclear),
    }
}

fn words(list: &'static str) -> impl Iterator<Item = &'static str> {
    list.split_ascii_whitespace()
}

fn has(list: &'static str, word: &str) -> bool {
    words(list).any(|known| known == word)
}

impl<'a> StatusColumns<'a> {
    /// Refuses an unclear column, since ignoring it could leave a leaver active. Beside a clear one, only if it says so.
    pub fn of(sheet: &'a Sheet) -> Result<Self, Problems> {
        let all = sheet.headings().enumerate().filter_map(|(position, heading)| Some((position, sense_of(heading)?)));
        let (unclear, columns): (Vec<_>, Vec<_>) = all.partition(|(_, sense)| *sense == Sense::Unclear);
        let (this, mut problems) = (Self { sheet, columns }, Problems::none());
        for (position, _) in unclear {
            let matters = |row: &'a Row| {
                let cell = sheet.cell_at(row, position).filter(|cell| !cell.text.is_empty())?;
                if is_negative(cell) && has(NO, &fold(cell.text)) {
                    return None;
                }
                let says_left = has(INACTIVE, &key_of(cell.text)) || is_negative(cell);
                let is_known = |is_active| this.cells(row).any(|(_, it)| it.is_ok_and(|it| it == is_active));
                (!is_known(false) && (says_left || !is_known(true))).then_some(cell)
            };
            if let Some(cell) = sheet.rows.iter().find_map(matters) {
                let advice = "head the column `active` or `blocked`, whichever yes means in it, or remove it";
                problems.bad_value(
                    cell.place(),
                    format!("{} looks like a status, and cannot be read: {advice}", quoted(cell.text)),
                );
            }
        }
        problems.into_result().map(|()| this)
    }

    /// Each status cell that has text, and whether it says active.
    pub fn cells(&self, row: &'a Row) -> impl Iterator<Item = (Cell<'a>, Result<bool, String>)> {
        self.columns.iter().filter_map(move |(position, sense)| {
            let cell = self.sheet.cell_at(row, *position).filter(|cell| !cell.text.is_empty())?;
            Some((cell, is_active(cell.text, *sense)))
        })
    }

    /// Slack's export lists its apps among the people.
    pub fn is_bot(&self, row: &'a Row) -> bool {
        self.columns
            .iter()
            .filter_map(|(at, _)| self.sheet.cell_at(row, *at))
            .any(|it| it.text.eq_ignore_ascii_case("bot"))
    }
}

fn is_negative(cell: Cell<'_>) -> bool {
    let key = key_of(cell.heading);
    words(NEGATIVE).any(|word| key.contains(word))
}

fn is_active(written: &str, sense: Sense) -> Result<bool, String> {
    let key = key_of(written);
    let meanings = [(YES, sense == Sense::Positive), (NO, sense != Sense::Positive), (ACTIVE, true), (INACTIVE, false)];
    let meaning = meanings.into_iter().find(|(list, _)| has(list, &key)).map(|(_, is_active)| is_active);
    meaning.ok_or_else(|| format!("{} is not a known status: write `active` or `deactivated`", quoted(written)))
}
