//! The built-in atomic types and their hierarchy.

use std::fmt;
use std::ops::RangeInclusive;

macro_rules! atomic_types {
    ($($variant:ident $name:literal: $base:ident,)*) => {
        /// A built-in atomic type, or one of the unions `xs:numeric` and `xs:error`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum AtomicType {
            $(#[doc = concat!("`xs:", $name, "`")] $variant,)*
        }

        impl AtomicType {
            /// Every type.
            pub const ALL: &'static [AtomicType] = &[$(AtomicType::$variant),*];

            /// The type's name within the XML Schema namespace.
            pub fn local_name(self) -> &'static str {
                match self {
                    $(AtomicType::$variant => $name,)*
                }
            }

            /// The type that this one restricts. The root is its own base.
            fn base(self) -> AtomicType {
                match self {
                    $(AtomicType::$variant => AtomicType::$base,)*
                }
            }
        }
    };
}

atomic_types! {
    AnyAtomic "anyAtomicType": AnyAtomic,
    UntypedAtomic "untypedAtomic": AnyAtomic,
    Numeric "numeric": AnyAtomic,
    Error "error": AnyAtomic,
    String "string": AnyAtomic,
    NormalizedString "normalizedString": String,
    Token "token": NormalizedString,
    Language "language": Token,
    NmToken "NMTOKEN": Token,
    Name "Name": Token,
    NcName "NCName": Name,
    Id "ID": NcName,
    IdRef "IDREF": NcName,
    Entity "ENTITY": NcName,
    AnyUri "anyURI": AnyAtomic,
    Boolean "boolean": AnyAtomic,
    Decimal "decimal": AnyAtomic,
    Integer "integer": Decimal,
    NonPositiveInteger "nonPositiveInteger": Integer,
    NegativeInteger "negativeInteger": NonPositiveInteger,
    Long "long": Integer,
    Int "int": Long,
    Short "short": Int,
    Byte "byte": Short,
    NonNegativeInteger "nonNegativeInteger": Integer,
    PositiveInteger "positiveInteger": NonNegativeInteger,
    UnsignedLong "unsignedLong": NonNegativeInteger,
    UnsignedInt "unsignedInt": UnsignedLong,
    UnsignedShort "unsignedShort": UnsignedInt,
    UnsignedByte "unsignedByte": UnsignedShort,
    Float "float": AnyAtomic,
    Double "double": AnyAtomic,
    Duration "duration": AnyAtomic,
    YearMonthDuration "yearMonthDuration": Duration,
    DayTimeDuration "dayTimeDuration": Duration,
    DateTime "dateTime": AnyAtomic,
    DateTimeStamp "dateTimeStamp": DateTime,
    Date "date": AnyAtomic,
    Time "time": AnyAtomic,
    GYearMonth "gYearMonth": AnyAtomic,
    GYear "gYear": AnyAtomic,
    GMonthDay "gMonthDay": AnyAtomic,
    GDay "gDay": AnyAtomic,
    GMonth "gMonth": AnyAtomic,
    HexBinary "hexBinary": AnyAtomic,
    Base64Binary "base64Binary": AnyAtomic,
    QName "QName": AnyAtomic,
    Notation "NOTATION": AnyAtomic,
}

impl AtomicType {
    /// The XML Schema namespace, which holds every type's name.
    pub const NAMESPACE: &'static str = "http://www.w3.org/2001/XMLSchema";

    /// The type with this name in the XML Schema namespace.
    pub fn from_local_name(name: &str) -> Option<AtomicType> {
        Self::ALL.iter().copied().find(|candidate| candidate.local_name() == name)
    }

    /// Whether every value of this type is an instance of `other`. A type derives from itself.
    pub fn derives_from(self, other: AtomicType) -> bool {
        if other == Self::Numeric {
            return self.is_numeric();
        }
        let mut ancestor = self;
        while ancestor != other && ancestor != Self::AnyAtomic {
            ancestor = ancestor.base();
        }
        ancestor == other
    }

    /// Whether this is `xs:numeric` or one of its members' subtypes.
    pub fn is_numeric(self) -> bool {
        matches!(self.primitive(), Self::Numeric | Self::Decimal | Self::Float | Self::Double)
    }

    /// The ancestor just below `xs:anyAtomicType`. For `xs:integer` that is `xs:decimal`.
    #[inline]
    pub fn primitive(self) -> AtomicType {
        let mut ancestor = self;
        while ancestor.base() != Self::AnyAtomic {
            ancestor = ancestor.base();
        }
        ancestor
    }

    /// The values of an integer type.
    pub(crate) fn integer_range(self) -> RangeInclusive<i128> {
        let signed = |bits: u32| -(1 << (bits - 1))..=(1 << (bits - 1)) - 1;
        let unsigned = |bits: u32| 0..=(1 << bits) - 1;
        match self {
            Self::NonPositiveInteger => i128::MIN..=0,
            Self::NegativeInteger => i128::MIN..=-1,
            Self::NonNegativeInteger => 0..=i128::MAX,
            Self::PositiveInteger => 1..=i128::MAX,
            Self::Long => signed(64),
            Self::Int => signed(32),
            Self::Short => signed(16),
            Self::Byte => signed(8),
            Self::UnsignedLong => unsigned(64),
            Self::UnsignedInt => unsigned(32),
            Self::UnsignedShort => unsigned(16),
            Self::UnsignedByte => unsigned(8),
            _ => i128::MIN..=i128::MAX,
        }
    }
}

impl fmt::Display for AtomicType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "xs:{}", self.local_name())
    }
}
