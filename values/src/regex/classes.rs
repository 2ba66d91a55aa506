//! The sets of characters that escapes stand for, each as a class of the `regex` crate.

use unicode_blocks::find_unicode_block;

pub(super) const NO_CHARACTER: &str = r"[^\x{0}-\x{10FFFF}]";

const NAME_START: &str = concat!(
    r":_a-zA-Z\x{C0}-\x{D6}\x{D8}-\x{F6}\x{F8}-\x{2FF}\x{370}-\x{37D}\x{37F}-\x{1FFF}",
    r"\x{200C}\x{200D}\x{2070}-\x{218F}\x{2C00}-\x{2FEF}\x{3001}-\x{D7FF}\x{F900}-\x{FDCF}",
    r"\x{FDF0}-\x{FFFD}\x{10000}-\x{EFFFF}"
);
const NAME_REST: &str = r"\x{2D}.0-9\x{B7}\x{300}-\x{36F}\x{203F}\x{2040}";

const CATEGORIES: &str = "L Lu Ll Lt Lm Lo M Mn Mc Me N Nd Nl No P Pc Pd Ps Pe Pi Pf Po \
    Z Zs Zl Zp S Sm Sc Sk So C Cc Cf Co Cn";

/// `\s`, `\d`, `\w`, `\i` and `\c`, and their complements in upper case.
pub(super) fn of_letter(letter: char) -> Option<String> {
    let class = match letter.to_ascii_lowercase() {
        's' => r"[\x{20}\t\n\r]".to_owned(),
        'd' => r"[\p{Nd}]".to_owned(),
        'w' => r"[^\p{P}\p{Z}\p{C}]".to_owned(),
        'i' => format!("[{NAME_START}]"),
        'c' => format!("[{NAME_START}{NAME_REST}]"),
        _ => return None,
    };
    Some(if letter.is_ascii_uppercase() { format!("[^{class}]") } else { class })
}

/// `\p{name}`: a general category, or `Is` and a block.
pub(super) fn of_property(name: &str) -> Option<String> {
    match name.strip_prefix("Is") {
        Some(name) => block(name),
        None => CATEGORIES
            .split(' ')
            .any(|category| category == name)
            .then(|| format!(r"[\p{{{name}}}]")),
    }
}

fn block(name: &str) -> Option<String> {
    let name = match name {
        "HighSurrogates" | "HighPrivateUseSurrogates" | "LowSurrogates" => {
            return Some(NO_CHARACTER.to_owned());
        }
        // XML Schema keeps three names that Unicode has changed.
        "PrivateUse" => return Some(r"[\p{Co}]".to_owned()),
        "Greek" => "GreekandCoptic",
        "CombiningMarksforSymbols" => "CombiningDiacriticalMarksforSymbols",
        _ => name,
    };
    // Every block starts at a multiple of 16.
    let mut next = 0;
    while next <= u32::from(char::MAX) {
        match char::from_u32(next).and_then(find_unicode_block) {
            Some(block) if block.name().chars().filter(|&c| c != ' ').eq(name.chars()) => {
                return Some(format!(r"[\x{{{:X}}}-\x{{{:X}}}]", block.start(), block.end()));
            }
            Some(block) => next = block.end() + 1,
            None => next += 16,
        }
    }
    None
}
