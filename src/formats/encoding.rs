//! Turns a file's bytes into text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

pub struct Decoded<'a> {
    pub text: Cow<'a, str>,
    /// Set where the encoding had to be guessed.
    pub warning: Option<String>,
}

/// Follows a byte-order mark. Without one: UTF-16 by its zero bytes, then UTF-8, then Windows-1252.
pub fn decode(bytes: &[u8]) -> Result<Decoded<'_>, String> {
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err("the file is in UTF-32: save it as UTF-8".to_owned());
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [0, second, ..] if *second != 0 => (UTF_16BE, 0),
        [first, 0, ..] if *first != 0 => (UTF_16LE, 0),
        _ => (UTF_8, 0),
    });
    let bytes = bytes.get(mark..).unwrap_or_default();
    if let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        return Ok(Decoded { text, warning: None });
    }
    if encoding != UTF_8 {
        return Err(format!("the file is not valid {}: save it as UTF-8", encoding.name()));
    }
    let valid = bytes.get(..Encoding::utf8_valid_up_to(bytes)).unwrap_or_default();
    let line = 1 + valid.iter().filter(|byte| **byte == b'\n').count();
    // Part UTF-8 and part something else: either reading would garble some names.
    if mark > 0 || bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) {
        return Err(format!("line {line} is not valid UTF-8, unlike the rest of the file: save it all as UTF-8"));
    }
    let warning = format!("line {line} is not UTF-8, so the file was read as Windows-1252: check its accented letters");
    Ok(Decoded { text: WINDOWS_1252.decode_without_bom_handling(bytes).0, warning: Some(warning) })
}
