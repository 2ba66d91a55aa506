//! Physical plans: the algebra's operators, each with the algorithm that will run it.

mod choices;
mod drawing;
mod equalities;
mod explain;
mod lower;
mod lower_clauses;
mod operator;
mod plans;

pub(crate) use choices::Choices;
pub(crate) use drawing::Drawing;
pub(crate) use explain::explain;
pub(crate) use operator::{
    Blocking, Catch, Clause, CorePath, Global, Grouped, Hashing, Join, Joining, Kind, Link,
    Membership, Named, Operator, Pipeline, Plan, Step, TwigScan, UniversalScan, Wiring,
};
pub(crate) use plans::Plans;
