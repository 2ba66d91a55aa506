//! The functions that would run other programs. A processor may do without them, and they then exist only
//! to say so.

use twiq_values::ErrorCode;

use super::signature::types::*;
use super::{Function, Signature};
use crate::Error;

pub(super) const FUNCTIONS: &[Function] = &[
    Function::rows(
        Signature::new("load-xquery-module", &[ATOMIC, MAP.omissible()], MAP),
        |_, _| {
            let message =
                "not supported: `fn:load-xquery-module`; write `import module` in the prolog";
            Err(Error::new(ErrorCode::FOQM0006, message))
        },
    ),
    Function::rows(Signature::new("transform", &[MAP], MAP), |_, _| {
        Err(Error::new(
            ErrorCode::FOXT0004,
            "not supported: `fn:transform`, since twiq has no XSLT",
        ))
    }),
];
