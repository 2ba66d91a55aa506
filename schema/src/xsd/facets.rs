//! The facets of a restriction, each checked against the type and against the other facets.

use std::cmp::Ordering;
use std::sync::Arc;

use regex::RegexBuilder;
use twiq_values::Comparison::{Eq, Ge, Gt, Le, Lt};
use twiq_values::{AtomicType, Comparison};

use super::{Part, Reader, Result};
use crate::simple::{Facet, Measure, SimpleType, Value, Variety, WhiteSpace};

/// The most memory that the patterns of one restriction may take once they are compiled.
const MOST_PATTERN_BYTES: usize = 256 << 20;

impl<'a> Reader<'a> {
    /// The values of the type `number`: those of the type `base` that meet the facets in `body`.
    pub(super) fn restrict(
        &mut self,
        values: &SimpleType,
        base: usize,
        body: Part<'a>,
        number: usize,
    ) -> Result<SimpleType> {
        let (mut restricted, mut tags) = (values.clone(), Vec::new());
        let mut fixed = self.fixed_facets.get(&base).cloned().unwrap_or_default();
        let tagged = |tag| Vec::from_iter(body.children().filter(|part| part.tag() == tag));
        let is_other = |tag: &str| {
            matches!(
                tag,
                "simpleType"
                    | "attribute"
                    | "attributeGroup"
                    | "anyAttribute"
                    | "pattern"
                    | "enumeration"
            )
        };
        for part in body.children().filter(|part| !is_other(part.tag())) {
            let tag = part.tag();
            part.require(applies(tag, values), &format!("`{tag}` does not apply to this type"))?;
            // An inclusive and an exclusive bound on one side count as the same facet.
            let kind = if tag.ends_with("clusive") { &tag[..3] } else { tag };
            part.require(
                !tags.contains(&kind),
                &format!("`{tag}` repeats another facet of this restriction"),
            )?;
            tags.push(kind);
            if let Some(earlier) = fixed.iter().find(|earlier| earlier.tag() == tag) {
                let [this, other] =
                    [part, *earlier].map(|part| (part.get("value"), single(part, values).ok()));
                let is_same = this.0 == other.0
                    || this
                        .1
                        .zip(other.1)
                        .and_then(|(this, other)| compare(&this, &other))
                        .is_some_and(|(.., order)| order.is_eq());
                part.require(is_same, &format!("`{tag}` is fixed at {}", earlier.place()))?;
            }
            fixed.extend(part.is("fixed").then_some(part));
            if tag == "whiteSpace" {
                restricted.white_space = white_space(part, values)?;
                continue;
            }
            let facet = single(part, values)?;
            let repeats = |old: &Arc<Facet>| {
                compare(&facet, old).is_some_and(|(new, old, order)| new == old && order.is_eq())
            };
            if values.facets.iter().any(repeats) {
                continue;
            }
            for (place, other) in restricted.facets.iter().enumerate() {
                if contradicts(&facet, other, place < values.facets.len()) {
                    return Err(part.fault(format!(
                        "`{tag}` contradicts another facet, which asks for {other}"
                    )));
                }
            }
            restricted.facets.push(Arc::new(facet));
        }
        restricted.facets.extend(patterns(&tagged("pattern"))?.map(Arc::new));
        restricted.facets.extend(self.enumeration(&tagged("enumeration"), values)?.map(Arc::new));
        self.fixed_facets.insert(number, fixed);
        Ok(restricted)
    }

    fn enumeration(&self, parts: &[Part<'a>], base: &SimpleType) -> Result<Option<Facet>> {
        let text = |part: &Part<'a>| part.literal("value").unwrap_or_default();
        let value = |part: &Part<'a>| {
            part.require(
                applies("enumeration", base),
                "`enumeration` does not apply to this type",
            )?;
            if matches!(base.variety, Variety::Atomic(AtomicType::Notation)) {
                self.find("notation", text(part).trim_ascii(), *part)?;
            }
            constant(*part, base)
        };
        let values = parts.iter().map(value).collect::<Result<_>>()?;
        Ok((!parts.is_empty()).then(|| {
            Facet::Enumeration(values, parts.iter().map(|part| text(part).to_owned()).collect())
        }))
    }
}

fn applies(tag: &str, values: &SimpleType) -> bool {
    use AtomicType as T;
    let is_length = matches!(tag, "length" | "minLength" | "maxLength");
    match (&values.variety, tag) {
        (Variety::Atomic(T::Boolean), _) => tag == "whiteSpace",
        (_, "enumeration") | (Variety::Atomic(_) | Variety::List(_), "whiteSpace") => true,
        (Variety::Atomic(built_in), _) => match built_in.primitive() {
            T::String | T::AnyUri | T::HexBinary | T::Base64Binary | T::QName | T::Notation => {
                is_length
            }
            T::Decimal => !is_length,
            _ => tag.ends_with("clusive"),
        },
        (Variety::List(_), _) => is_length,
        _ => false,
    }
}

/// The value of a facet, which must be one of the base type.
fn constant(part: Part<'_>, base: &SimpleType) -> Result<Value<'static>> {
    let text = part.literal("value").unwrap_or_default();
    let value = base.constant(text, &part).map(Value::into_owned);
    value.map_err(|expected| {
        part.fault(format!("`{}` is {text:?}: expected {expected}", part.tag()))
    })
}

/// A bound or a size.
fn single(part: Part<'_>, base: &SimpleType) -> Result<Facet> {
    let bound = |comparison| {
        // An exclusive bound may repeat the base's, though that is no value of the base.
        let mut unbounded = base.clone();
        unbounded.facets.retain(|facet| !matches!(**facet, Facet::Bound(..)));
        Ok(Facet::Bound(
            comparison,
            constant(part, &unbounded)?,
            part.get("value").unwrap_or_default().to_owned(),
        ))
    };
    let size = |measure, comparison| {
        let size = part.count("value")?.unwrap_or_default();
        let is_integer = matches!(base.variety, Variety::Atomic(built_in) if built_in.derives_from(AtomicType::Integer));
        part.require(measure != Measure::TotalDigits || size > 0, "`totalDigits` must be above 0")?;
        part.require(
            measure != Measure::FractionDigits || size == 0 || !is_integer,
            "an integer has no digits after the point",
        )?;
        Ok(Facet::Size(measure, comparison, size.try_into().unwrap_or(usize::MAX)))
    };
    match part.tag() {
        "minInclusive" => bound(Ge),
        "minExclusive" => bound(Gt),
        "maxInclusive" => bound(Le),
        "maxExclusive" => bound(Lt),
        "length" => size(Measure::Length, Eq),
        "minLength" => size(Measure::Length, Ge),
        "maxLength" => size(Measure::Length, Le),
        "totalDigits" => size(Measure::TotalDigits, Le),
        _ => size(Measure::FractionDigits, Le),
    }
}

/// The operators of two facets that limit the same thing, and the order of their limits.
fn compare(this: &Facet, other: &Facet) -> Option<(Comparison, Comparison, Ordering)> {
    match (this, other) {
        (Facet::Bound(this, limit, _), Facet::Bound(other, other_limit, _)) => {
            Some((*this, *other, limit.order(other_limit)?))
        }
        (Facet::Size(measure, this, limit), Facet::Size(other_measure, other, other_limit))
            if measure == other_measure =>
        {
            Some((*this, *other, limit.cmp(other_limit)))
        }
        _ => None,
    }
}

/// Whether a facet widens an earlier one, or leaves nothing between the two.
fn contradicts(new: &Facet, old: &Facet, is_inherited: bool) -> bool {
    use Measure::{FractionDigits, TotalDigits};
    if let (Facet::Size(FractionDigits, _, fraction), Facet::Size(TotalDigits, _, total)) =
        (new, old)
    {
        return fraction > total;
    } else if let (Facet::Size(TotalDigits, _, total), Facet::Size(FractionDigits, _, fraction)) =
        (new, old)
    {
        return fraction > total && !is_inherited;
    }
    match compare(new, old) {
        None => false,
        Some((Eq, _, _) | (_, Eq, _)) if !is_inherited => true,
        Some((new, Eq, order)) => !new.holds(order.reverse()),
        Some((new @ (Gt | Lt), old @ (Gt | Lt), Ordering::Equal)) => is_inherited && new != old,
        Some((Gt, Le, Ordering::Equal) | (Lt, Ge, Ordering::Equal)) => true,
        Some((_, old, order)) => !old.holds(order),
    }
}

fn white_space(part: Part<'_>, base: &SimpleType) -> Result<WhiteSpace> {
    let rule = match part.get("value") {
        Some("preserve") => WhiteSpace::Preserve,
        Some("replace") => WhiteSpace::Replace,
        Some("collapse") => WhiteSpace::Collapse,
        _ => return Err(part.fault("`whiteSpace` must be `preserve`, `replace` or `collapse`")),
    };
    part.require(rule >= base.white_space, "`whiteSpace` keeps more than that of the base type")
        .map(|()| rule)
}

fn patterns(parts: &[Part<'_>]) -> Result<Option<Facet>> {
    let Some(first) = parts.first() else { return Ok(None) };
    let written = Vec::from_iter(
        parts.iter().map(|part| part.literal("value").unwrap_or_default().to_owned()),
    );
    let translations = parts.iter().zip(&written).map(|(part, pattern)| {
        twiq_values::regex::translate_facet(pattern).map_err(|error| part.fault(error.message()))
    });
    let union = translations.collect::<Result<Vec<_>>>()?.join("|");
    let regex = RegexBuilder::new(&union).size_limit(MOST_PATTERN_BYTES).build();
    let regex = regex.map_err(|_| first.fault("the pattern is too large, or nests too deep"))?;
    Ok(Some(Facet::Pattern(regex, written)))
}
