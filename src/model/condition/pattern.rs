//! The regular expressions of `matches`, with a bound on what a search can cost.

use regex_automata::meta::Regex;
use regex_syntax::{
    ast::{self, Ast, ClassSetItem, Flag},
    hir::{Hir, HirKind, translate::Translator},
};

/// For all the compiled patterns of one condition.
pub const MOST_BYTES: usize = 256 << 10;

pub struct Pattern {
    regex: Regex,
    /// How many places in the pattern a search can be at together. Its time is at most this times the text's length.
    pub width: usize,
}

impl Pattern {
    /// The error completes "the pattern …".
    pub fn new(written: &str, most_bytes: usize) -> Result<Self, &'static str> {
        const INVALID: &str = "is not a regular expression";
        const TOO_LARGE: &str = "is too large, alone or with the others";
        if most_bytes == 0 {
            return Err(TOO_LARGE);
        }
        let written = with_ascii_classes(written);
        let syntax = ast::parse::ParserBuilder::new().nest_limit(40).build().parse(&written).map_err(|_| INVALID)?;
        ast::visit(&syntax, CaseFolding::default())?;
        let tree = Translator::new().translate(&written, &syntax).map_err(|_| INVALID)?;
        let limits = Regex::config().nfa_size_limit(Some(most_bytes)).hybrid_cache_capacity(32 << 10);
        let regex = Regex::builder().configure(limits.onepass(false).dfa(false)).build_from_hir(&tree);
        Ok(Self { regex: regex.map_err(|_| TOO_LARGE)?, width: width(&tree) })
    }

    pub fn bytes(&self) -> usize {
        self.regex.memory_usage()
    }

    pub fn is_match(&self, text: &str) -> bool {
        self.regex.is_match(text)
    }
}

/// To ignore case, a class is folded one character at a time, which takes milliseconds for a wide one.
#[derive(Default)]
struct CaseFolding {
    ignores_case: bool,
    has_wide_class: bool,
}

impl ast::Visitor for CaseFolding {
    type Output = ();
    type Err = &'static str;

    fn visit_pre(&mut self, node: &Ast) -> Result<(), Self::Err> {
        let flags = match node {
            Ast::Flags(set) => Some(&set.flags),
            Ast::Group(group) => group.flags(),
            _ => None,
        };
        self.ignores_case |= flags.and_then(|flags| flags.flag_state(Flag::CaseInsensitive)) == Some(true);
        self.has_wide_class |= matches!(node, Ast::ClassUnicode(_));
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), Self::Err> {
        const END_OF_CYRILLIC: char = '\u{52F}';
        self.has_wide_class |= match item {
            ClassSetItem::Unicode(_) => true,
            ClassSetItem::Range(range) => range.end.c > END_OF_CYRILLIC,
            ClassSetItem::Bracketed(class) => class.negated,
            ClassSetItem::Ascii(class) => class.negated,
            _ => false,
        };
        Ok(())
    }

    fn finish(self) -> Result<(), Self::Err> {
        match self.ignores_case && self.has_wide_class {
            true => Err("ignores case in a very wide class, such as `\\p{L}` or `[\\s\\S]`"),
            false => Ok(()),
        }
    }
}

/// CEL's patterns are RE2's, where these classes are ASCII only.
fn with_ascii_classes(written: &str) -> String {
    let (mut translated, mut chars) = (String::new(), written.chars());
    while let Some(c) = chars.next() {
        match (c, (c == '\\').then(|| chars.next()).flatten()) {
            (_, Some('d')) => translated.push_str("[[:digit:]]"),
            (_, Some('D')) => translated.push_str("[^[:digit:]]"),
            (_, Some('s')) => translated.push_str("[[:space:]]"),
            (_, Some('S')) => translated.push_str("[^[:space:]]"),
            (_, Some('w')) => translated.push_str("[[:word:]]"),
            (_, Some('W')) => translated.push_str("[^[:word:]]"),
            (_, Some('b')) => translated.push_str(r"(?-u:\b)"),
            (_, Some('B')) => translated.push_str(r"(?-u:\B)"),
            (c, escaped) => translated.extend([c].into_iter().chain(escaped)),
        }
    }
    translated
}

fn width(tree: &Hir) -> usize {
    match tree.kind() {
        HirKind::Empty | HirKind::Look(_) | HirKind::Class(_) => 1,
        HirKind::Literal(literal) => literal.0.len(),
        HirKind::Capture(group) => width(&group.sub).saturating_add(1),
        HirKind::Repetition(repeated) => {
            let copies = repeated.max.unwrap_or(repeated.min).max(1) as usize;
            width(&repeated.sub).saturating_add(1).saturating_mul(copies)
        }
        HirKind::Concat(parts) | HirKind::Alternation(parts) => parts.iter().map(width).fold(0, usize::saturating_add),
    }
}
