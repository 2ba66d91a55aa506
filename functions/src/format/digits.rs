//! Patterns of decimal digits, such as `#,##0`, which pictures of all kinds contain.

use twiq_algebra::zero_digit_of;

use super::Parsed;

/// How a run of digits is written: in which script, how many at least, and in which groups.
#[derive(Clone, Debug)]
pub(super) struct DigitPattern {
    pub(super) zero: char,
    /// How many digits are written even if they are leading zeros.
    pub(super) mandatory: usize,
    /// How many digit signs there are, mandatory or optional.
    pub(super) signs: usize,
    /// Each grouping separator, after the number of digits on its right. Those numbers rise.
    separators: Vec<(usize, char)>,
    /// Whether the groups are all alike, and so go on beyond the pattern.
    pub(super) repeats: bool,
}

impl DigitPattern {
    /// This many ASCII digits at least, without groups.
    pub(super) fn plain(mandatory: usize) -> DigitPattern {
        DigitPattern {
            zero: '0',
            mandatory,
            signs: mandatory,
            separators: Vec::new(),
            repeats: false,
        }
    }

    /// A pattern of `format-integer` or of a date. `None` if the token has no digit, and so is none.
    pub(super) fn of_token(token: &str) -> Parsed<Option<DigitPattern>> {
        let Some(zero) = token.chars().find_map(zero_digit_of) else { return Ok(None) };
        let is_digit = |c| zero_digit_of(c) == Some(zero);
        if token.chars().any(|c| c.is_alphanumeric() && !is_digit(c)) {
            return Err("digits cannot be mixed with letters, or with those of another script");
        } else if !token.starts_with(|c| c == '#' || is_digit(c)) {
            return Err("a grouping separator has no digit before it");
        }
        DigitPattern::from_the_right(token.chars().rev(), zero, '#').map(Some)
    }

    /// Reads a pattern from its last character to its first. All but digit signs are separators.
    pub(super) fn from_the_right(
        characters: impl Iterator<Item = char>,
        zero: char,
        optional_digit: char,
    ) -> Parsed<DigitPattern> {
        let (mut mandatory, mut signs, mut separators) = (0, 0, Vec::new());
        for c in characters {
            if c == optional_digit {
                signs += 1;
            } else if zero_digit_of(c) != Some(zero) {
                if separators.last().map_or(0, |&(position, _)| position) == signs {
                    return Err("a grouping separator lacks a digit beside it");
                }
                separators.push((signs, c));
            } else if mandatory == signs {
                (mandatory, signs) = (mandatory + 1, signs + 1);
            } else {
                return Err("an optional digit stands between a mandatory one and the units");
            }
        }
        let repeats = separators.first().is_some_and(|&(size, separator)| {
            let regular = (1..).map(|group| (group * size, separator));
            signs <= (separators.len() + 1) * size
                && regular.take(separators.len()).eq(separators.iter().copied())
        });
        Ok(DigitPattern { zero, mandatory, signs, separators, repeats })
    }

    pub(super) fn has_separator(&self) -> bool {
        !self.separators.is_empty()
    }

    /// Writes ASCII digits, after as many zeros as the mandatory digits call for.
    pub(super) fn write(&self, digits: &[u8], out: &mut String) {
        let padding = std::iter::repeat_n(&b'0', self.mandatory.saturating_sub(digits.len()));
        let positions = (0..digits.len().max(self.mandatory)).rev();
        for (digit, position) in padding.chain(digits).zip(positions) {
            out.extend(char::from_u32(u32::from(self.zero) + u32::from(digit - b'0')));
            out.extend(self.separator_at(position));
        }
    }

    pub(super) fn write_integer(&self, value: u128, out: &mut String) {
        self.write(value.to_string().as_bytes(), out);
    }

    /// Writes the digits of a fraction by a pattern that was read as its mirror image.
    pub(super) fn write_fraction(&self, digits: &[u8], out: &mut String) {
        let significant: Vec<_> =
            digits.iter().rev().copied().skip_while(|&digit| digit == b'0').collect();
        let mut mirrored = String::new();
        self.write(&significant, &mut mirrored);
        out.extend(mirrored.chars().rev());
    }

    /// The separator that has this many digits on its right.
    fn separator_at(&self, position: usize) -> Option<char> {
        let &(size, first) = self.separators.first().filter(|_| position > 0)?;
        if self.repeats {
            return position.is_multiple_of(size).then_some(first);
        }
        let index = self.separators.binary_search_by_key(&position, |&(at, _)| at).ok()?;
        Some(self.separators[index].1)
    }
}
