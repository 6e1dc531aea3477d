//! Turns a file's bytes into text.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
pub use encoding_rs::Encoding;
use encoding_rs::{
    ISO_8859_2, MACINTOSH, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252,
};

use crate::model::text::{capitalised, quoted};

/// The labels that a page offers, each with the languages that it is used for.
pub const USUAL: [(&str, &str); 14] = [
    ("utf-8", "any language"),
    ("windows-1252", "Western European"),
    ("windows-1250", "Central European"),
    ("windows-1251", "Cyrillic"),
    ("windows-1253", "Greek"),
    ("windows-1254", "Turkish"),
    ("windows-1255", "Hebrew"),
    ("windows-1256", "Arabic"),
    ("windows-1257", "Baltic"),
    ("macintosh", "Western European"),
    ("shift_jis", "Japanese"),
    ("euc-kr", "Korean"),
    ("gbk", "Simplified Chinese"),
    ("big5", "Traditional Chinese"),
];
/// A guess is made from this many bytes of the lines that are not ASCII.
const SAMPLE: usize = 64 << 10;

pub struct Decoded<'a> {
    pub text: Cow<'a, str>,
    pub encoding: &'static Encoding,
    /// Set where the encoding had to be guessed.
    pub warning: Option<String>,
}

/// Takes any of the web's labels, such as `cp1250`, `Shift-JIS` or `mac`.
pub fn named(label: &str) -> Result<&'static Encoding, String> {
    let spelt = label.trim().to_ascii_lowercase().replace(' ', "-");
    let spelt = if ["mac-roman", "macroman"].contains(&&*spelt) { "macintosh" } else { &spelt };
    Encoding::for_label_no_replacement(spelt.as_bytes())
        .ok_or_else(|| format!("{} is not an encoding such as `utf-8`, `windows-1250` or `shift_jis`", quoted(label)))
}

pub fn name_of(encoding: &'static Encoding) -> String {
    if encoding == MACINTOSH { "Mac Roman".to_owned() } else { capitalised(&encoding.name().replace('_', "-")) }
}

/// Follows a byte-order mark, and then `chosen`. Without either: UTF-16 by its zero bytes, then UTF-8, then a guess.
pub fn decode<'a>(bytes: &'a [u8], chosen: Option<&'static Encoding>) -> Result<Decoded<'a>, String> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err("the file is in UTF-32: save it as UTF-8".to_owned());
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match (chosen, bytes) {
        (Some(chosen), _) => (chosen, 0),
        (_, [0, second, ..]) if *second != 0 => (UTF_16BE, 0),
        (_, [first, 0, ..]) if *first != 0 => (UTF_16LE, 0),
        _ => (UTF_8, 0),
    });
    let bytes = bytes.get(mark..).unwrap_or_default();
    let read = |encoding: &'static Encoding, warning| {
        let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
        let text = text.ok_or_else(|| format!("the file is not valid {}: save it as UTF-8", name_of(encoding)))?;
        Ok(Decoded { text, encoding, warning })
    };
    let valid = bytes.get(..Encoding::utf8_valid_up_to(bytes)).unwrap_or_default();
    if encoding != UTF_8 || valid.len() == bytes.len() {
        return read(encoding, None);
    }
    let line = 1 + valid.iter().filter(|byte| **byte == b'\n').count();
    if mark > 0 || chosen.is_some() || is_partly_utf_8(bytes) {
        return Err(format!("line {line} is not valid UTF-8, unlike the rest of the file: save it all as UTF-8"));
    }
    let guess = guess(bytes);
    read(guess, Some(format!("line {line} is not UTF-8, so the file was read as {}: check the names", name_of(guess))))
}

/// Either reading would then garble some names. In other encodings, a few bytes pass for UTF-8 only by chance.
fn is_partly_utf_8(bytes: &[u8]) -> bool {
    let characters: usize = bytes.utf8_chunks().map(|it| it.valid().chars().filter(|c| !c.is_ascii()).count()).sum();
    characters >= bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count()
        || lines_beyond_ascii(bytes).any(|line| str::from_utf8(line).is_ok())
}

fn lines_beyond_ascii(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r')).filter(|line| !line.is_ascii())
}

/// The detector never answers Mac Roman, and a few names give it little to go on. So its answer has rivals.
fn guess(bytes: &[u8]) -> &'static Encoding {
    let sample: Vec<u8> = lines_beyond_ascii(bytes).flatten().copied().take(SAMPLE).collect();
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, sample.len() < SAMPLE);
    let detected = detector.guess(None, Utf8Detection::Deny);
    let read = |encoding: &'static Encoding| encoding.decode_without_bom_handling(&sample).0;
    let differences =
        read(detected).chars().zip(read(WINDOWS_1252).chars()).filter(|(one, other)| one != other).count();
    // Spreadsheets write Windows' encodings, and one letter is too little to leave the commonest of them.
    let likeliest = match detected {
        _ if differences <= 1 => WINDOWS_1252,
        _ if detected == ISO_8859_2 => WINDOWS_1250,
        _ => detected,
    };
    let candidates = [likeliest, detected, WINDOWS_1252, MACINTOSH, WINDOWS_1250, WINDOWS_1251, SHIFT_JIS];
    candidates.into_iter().min_by_key(|it| oddities(&read(it))).unwrap_or(likeliest)
}

/// Counts what names do not have, such as `JosŽ`, `Se‡n`, `Mart’n`, `Èâàí` and `Zoл`.
fn oddities(text: &str) -> usize {
    let is_latin = |c: char| c.is_alphabetic() && matches!(c, '\0'..='\u{7F}' | 'À'..='ɏ' | 'Ḁ'..='ỿ');
    let is_accented = |c: char| is_latin(c) && !c.is_ascii();
    let is_odd = |window: &&[char]| {
        let &[earlier, before, c, after] = *window else { return false };
        let touches_latin = is_latin(before) || is_latin(after);
        match c {
            _ if c.is_ascii() => c.is_uppercase() && is_accented(before) && before.is_lowercase(),
            // As in `O’Neil`, `d’Arc` and `Ana’s`.
            '’' | '´' => {
                touches_latin
                    && !(after.is_uppercase() || after == 's' || (after.is_alphabetic() && !earlier.is_alphabetic()))
            }
            '‘' | '“' | '„' | '«' | '¿' | '¡' => before.is_alphabetic(),
            '”' | '»' | '…' | '®' | '™' => after.is_alphabetic(),
            '\u{A0}' | '–' | '—' | '・' | '\u{3000}' => false,
            '\u{80}'..='\u{9F}' | '\u{E000}'..='\u{F8FF}' | char::REPLACEMENT_CHARACTER => true,
            _ if !c.is_alphabetic() => before.is_alphabetic() || after.is_alphabetic() || !before.is_ascii(),
            _ if c.is_uppercase() && before.is_lowercase() => true,
            _ if is_latin(c) => c == 'ƒ' || [earlier, before, after].into_iter().all(is_accented),
            _ => touches_latin,
        }
    };
    let padded: Vec<char> = "  ".chars().chain(text.chars()).chain([' ']).collect();
    padded.windows(4).filter(is_odd).count()
}
