//! Tree patterns, and the joins that match them against an XML document.
//!
//! A [`Pattern`] says what to look for. A [`Twig`] binds it to a document's streams of labels,
//! and a [`TwigMatcher`] finds the output's nodes; a [`MatchLister`] lists all matches too.
//! Nothing here knows XQuery: value predicates come in as numbered [`Conditions`].
//!
//! | Algorithm | Type | Wins when |
//! |---|---|---|
//! | `binary-join` | [`BinaryJoin`] | Nearly always, if the answer is a node set. Takes any `or` and `not` |
//! | path summary | [`PlainPath`] | A path from the root has no predicate: no join runs at all |
//! | `pathstack` | [`PathStack`] | Nothing of a path can be skipped, among the holistic joins |
//! | `twigstack` | [`TwigStack`] | Path solutions must be few: with descendant edges none is useless |
//! | `quickstack` | [`QuickStack`] | One stream of a path is short, above all a low one |
//! | `naive-quickstack` | [`NaiveQuickStack`] | Every path of a twig is selective by itself |
//! | `tqs` | [`Tqs`] | One path of a twig is selective |
//! | `tjstrict` | [`TjStrict`] | Tuples are wanted in worst-case linear time, child edges and all |
//! | `twig2stack` | [`Twig2Stack`] | Whole matches are wanted, and most of the streams are in one |
//! | `tjfast` | [`TjFast`] | The leaves are rare, and the inner vertices are wildcards or common |
//! | `index-ordered` | [`IndexOrdered`] | The first steps are selective, among the plans on ORDPATH labels |
//! | `index-reordered` | [`IndexReordered`] | The last step is selective, among the same |
//! | `flux` | [`Flux`] | A range of values is selective, and the path to them matters |
//! | `nsgraph` | [`NsGraph`] | The graph covers the twig, or few values are distinct |
//! | `data-graph` | [`DataGraph`] | Every leaf is selective. It is the baseline for `nsgraph` |
//! | `mqs` | [`Mqs`] | A batch is asked of a document that fits in memory |
//! | `mts` | [`Mts`] | Never: it is the baseline for `mqs` |
//! | `yfilter` | [`YFilter`] | Many queries of a batch are unselective, or its document is not to be loaded |
//!
//! [`BinaryJoin::paper`], [`IndexOrdered::paper`], [`IndexReordered::paper`], [`NsGraph::paper`],
//! [`DataGraph::paper`] and [`Signature::PaperBloom`] are the access paths as their papers have them.
//! The holistic joins and the batch algorithms above are tuned. A [`PrintedJoin`], such as
//! [`QuickStack::PAPER`], and each of [`BatchAlgorithm::PAPER`] is one as its paper prints it.
//!
//! The structural and the holistic joins run on any labeling and any store: see [`Monitor::through`].
//! [`Prepared`], [`Reader`] and [`merge_path_solutions`] give a matcher of yours what ours have.
//!
//! [`StructuralJoin`] joins two lists of labels in any of five ways. [`JoinTree`] and
//! [`extend_tuples`] are the joins without seeks that the papers from the TIMBER system build on.
//!
//! ```
//! use twiq_joins::{Document, Monitor, Pattern, QuickStack, roxmltree};
//!
//! let dom = roxmltree::Document::parse("<r><b><a>7</a><t>Yes</t></b><b><t>No</t></b></r>")?;
//! let document = Document::from_roxmltree(&dom);
//! let query = Pattern::parse("//b[a > 5]/t")?;
//! let monitor = Monitor::counting();
//! let titles = query.nodes(&document, &QuickStack, &monitor)?;
//! assert_eq!(document.string_value(titles[0].node()), "Yes");
//! assert_eq!(monitor.counters()["path_solutions"], 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Counters
//!
//! | Name | Counts |
//! |---|---|
//! | `labels_read` | Labels passed or probed while matching and merging. A path solution that is written out counts as one |
//! | `labels_examined` | The labels that the main loop of a join with stacks takes up. The rest of those read are skipped |
//! | `labels_stacked` | The labels that it pushes, leaves included |
//! | `listings_abandoned` | Runs of a printed join whose path solutions were too many to list, so that the tuned `twigstack` answered |
//! | `path_solutions` | Matches of root-to-leaf paths: the papers' intermediate solutions |
//! | `labels_stored` | The intermediate results of `tjstrict` and `twig2stack` |
//! | `stream_building_us` | Microseconds on depth tests and predicates, and in a batch on loading and the index |
//! | `stream_labels_read` | Labels that joins read during that time |
//! | `matching_us` | Microseconds that a holistic join takes after that, counting included |
//! | `nodes_tested` | Nodes given to a condition that no index has answered |
//! | `nodes_visited` | Nodes walked or climbed to in the document |
//! | `index_lookups` | Descents of an index |
//! | `candidates`, `survivors`, `false_positives` | Entries of `flux` in the range, past the signature, and then refused |
//! | `vertices_visited`, `entries_joined`, `values_tested` | The work of `nsgraph`. The visits of `data-graph` are the leaves that it starts from and the nodes that it climbs to |
//! | `graph_vertices`, `graph_bytes` | The size of their graphs |
//! | `automaton_states` | The size of the automaton of `yfilter` |
//! | `nodes_scanned` | Nodes that a batch loads, or that `yfilter` passes over |
//! | `values_compared` | Tests of one node against one predicate, in a batch |

mod batch;
mod binary_join;
mod data_graph;
mod display;
mod estimates;
mod flux;
mod holistic;
mod inputs;
mod join_tree;
mod label_joins;
mod labels;
mod matcher;
mod matches;
mod monitor;
mod nsgraph;
mod path_set;
mod pattern;
pub mod semi_join;
mod stack_tree;
mod structural_join;
mod summary;
mod text;
mod tree_steps;
mod tuples;
mod twig;
mod value_index;

pub use batch::{BatchAlgorithm, BatchError, BatchMatcher, Input, Mqs, Mts, YFilter};
pub use binary_join::{BinaryJoin, MixedJoin};
pub use data_graph::DataGraph;
pub use estimates::{ConditionEstimate, PatternEstimates, VertexSize, is_whole_segment};
pub use flux::{Flux, Signature};
pub use holistic::merge::merge_path_solutions;
pub use holistic::naive_quick_stack::NaiveQuickStack;
pub use holistic::path_stack::PathStack;
pub use holistic::preparation::Preparation;
pub use holistic::prepared::Prepared;
pub use holistic::printed::PrintedJoin;
pub use holistic::quick_stack::QuickStack;
pub use holistic::reader::Reader;
pub use holistic::tj_fast::TjFast;
pub use holistic::tj_strict::TjStrict;
pub use holistic::tqs::Tqs;
pub use holistic::twig_stack::TwigStack;
pub use holistic::twig2_stack::Twig2Stack;
pub use join_tree::JoinTree;
pub use label_joins::{IndexOrdered, IndexReordered};
pub use labels::{difference, extent, first_disjoint, layers, read_nodes, select, split_disjoint};
pub use matcher::{Conditions, TwigMatcher};
pub use matches::{MatchLister, Matches};
pub use monitor::{Monitor, Stopped};
pub use nsgraph::NsGraph;
pub use pattern::{Edge, Formula, Pattern, PatternError, Vertex};
pub use structural_join::{Groups, Order, StructuralJoin};
pub use summary::PlainPath;
pub use text::{LineError, ParseError, Problem, Query};
pub use tree_steps::climb;
pub use tuples::{extend_tuples, have_partners, sort_tuples};
pub use twig::Twig;
pub use twiq_storage::{
    AccessMethod, Document, LabelCursor, NodeId, Position, Price, Region, StreamLabel, price,
    roxmltree,
};
pub use value_index::{IndexMethod, KeyLookup};
