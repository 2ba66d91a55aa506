//! twiq's own algorithms, each with its source.

use twiq_joins::{
    BatchAlgorithm, BinaryJoin, DataGraph, IndexOrdered, IndexReordered, NaiveQuickStack, NsGraph,
    PathStack, QuickStack, Signature, TjStrict, Tqs, TwigStack,
};
use twiq_navigation::{Arb, BottomXPath, CacheBottomXPath, PrunedTopXPath, TopXPath};
use twiq_quantifiers::{GroupCount, HashDivision, SetDifference, Stack, StackSkip};

use super::{Access, Algorithm, Registry, Strategy};

const NESTED_PLANS: &str = "May, Helmer, Moerkotte. Quantifiers in XQuery. WISE 2003";
const STRUCTURAL_JOINS: &str = "Al-Khalifa, Jagadish, Koudas, Patel, Srivastava, Wu. \
    Structural Joins: A Primitive for Efficient XML Query Pattern Matching. ICDE 2002";
const HOLISTIC_JOINS: &str =
    "Bruno, Koudas, Srivastava. Holistic Twig Joins: Optimal XML Pattern Matching. SIGMOD 2002";
const QUICKSTACK: &str =
    "Batal, Labrinidis. QuickStack: A Fast Algorithm for XML Query Matching. 2008";
const KAPPA_JOIN: &str = "Brantner, Helmer, Kanne, Moerkotte. \
    Kappa-Join: Efficient Execution of Existential Quantification in XML Query Languages. XSym 2006";
const GENERALIZED_PATTERNS: &str = "Chen, Jagadish, Lakshmanan, Paparizos. \
    From Tree Patterns to Generalized Tree Patterns: On Efficient Evaluation of XQuery. VLDB 2003";
const DIVISION: &str =
    "Graefe, Cole. Fast Algorithms for Universal Quantification in Large Databases. TODS 1995";
const OPTIMAL_JOINS: &str = "Grimsmo, Bjørklund, Hetland. Fast Optimal Twig Joins. VLDB 2010";
const FILTERING: &str = "Diao, Altinel, Franklin, Zhang, Fischer. \
    Path Sharing and Predicate Evaluation for High-Performance XML Filtering. TODS 2003";
const UNIVERSAL_QUANTIFICATION: &str =
    "Al-Khalifa, Liu, Jagadish. Evaluating Universal Quantification in XML. TKDE 2007";
const CORE_XPATH: &str =
    "Gottlob, Koch, Pichler. Efficient Algorithms for Processing XPath Queries. VLDB 2002";
const MODAL_LOGIC: &str = "Franceschet, Zimuel. \
    A Logic-Based Approach to Cache Answerability for XPath Queries. XSym 2006";
const TREE_AUTOMATA: &str = "Koch. Efficient Processing of Expressive Node-Selecting Queries on \
    XML Data in Secondary Storage: A Tree Automata-based Approach. VLDB 2003";
const LABEL_INDEXES: &str =
    "May, Brantner, Böhm, Kanne, Moerkotte. Index vs. Navigation in XPath Evaluation. XSym 2006";
const FLUX: &str = "Li, Aghili, Agrawal, El Abbadi. \
    FLUX: Content and Structure Matching of XPath Queries with Range Predicates. XSym 2006";
const NSGRAPH: &str = "Wilson, Gourlay, Japp, Neumüller. \
    A Resource Efficient Hybrid Data Structure for Twig Queries. XSym 2006";

impl Default for Registry {
    fn default() -> Registry {
        let universal = |algorithm: Algorithm| {
            algorithm.in_crate("quantifiers").citing(UNIVERSAL_QUANTIFICATION)
        };
        let algorithms = vec![
            Algorithm::strategy(Strategy::Nested).in_crate("engine").citing(NESTED_PLANS),
            Algorithm::twig("binary-join", BinaryJoin).in_crate("joins").citing(STRUCTURAL_JOINS),
            Algorithm::twig("pathstack", PathStack).in_crate("joins").citing(HOLISTIC_JOINS),
            Algorithm::twig("twigstack", TwigStack).in_crate("joins").citing(HOLISTIC_JOINS),
            Algorithm::twig("quickstack", QuickStack).in_crate("joins").citing(QUICKSTACK),
            Algorithm::twig("naive-quickstack", NaiveQuickStack)
                .in_crate("joins")
                .citing(QUICKSTACK),
            Algorithm::twig("tqs", Tqs).in_crate("joins").citing(QUICKSTACK),
            Algorithm::twig("tjstrict", TjStrict).in_crate("joins").citing(OPTIMAL_JOINS),
            Algorithm::batch(BatchAlgorithm::Mqs).in_crate("joins").citing(QUICKSTACK),
            Algorithm::batch(BatchAlgorithm::Mts).in_crate("joins").citing(QUICKSTACK),
            Algorithm::batch(BatchAlgorithm::YFilter).in_crate("joins").citing(FILTERING),
            universal(Algorithm::baseline("set-difference", SetDifference)),
            universal(Algorithm::baseline("group-count", GroupCount)),
            universal(Algorithm::universal("stack", Stack)),
            universal(Algorithm::universal("stack-skip", StackSkip)),
            universal(Algorithm::strategy(Strategy::Materialize)),
            universal(Algorithm::strategy(Strategy::Progressive)),
            universal(Algorithm::strategy(Strategy::Memo)),
            universal(Algorithm::strategy(Strategy::Cascade)),
            universal(Algorithm::strategy(Strategy::Collapse)),
            universal(Algorithm::strategy(Strategy::TwigStacks)),
            Algorithm::division("hash-division", HashDivision)
                .in_crate("quantifiers")
                .citing(DIVISION),
        ];
        let evaluators = [
            Algorithm::navigation("topxpath", TopXPath).citing(CORE_XPATH),
            Algorithm::navigation("pruned-topxpath", PrunedTopXPath).citing(CORE_XPATH),
            Algorithm::navigation("bottomxpath", BottomXPath).citing(MODAL_LOGIC),
            Algorithm::navigation("cache-bottomxpath", CacheBottomXPath).citing(MODAL_LOGIC),
            Algorithm::navigation("arb", Arb).citing(TREE_AUTOMATA),
        ];
        let indexes = [
            Algorithm::twig("index-ordered", IndexOrdered).citing(LABEL_INDEXES),
            Algorithm::twig("index-reordered", IndexReordered).citing(LABEL_INDEXES),
            Algorithm::access(Access::Range).citing(FLUX),
            Algorithm::access(Access::Flux(Signature::Bloom(16))).citing(FLUX),
            Algorithm::access(Access::Flux(Signature::PathId)).citing(FLUX),
            Algorithm::twig("nsgraph", NsGraph::default()).citing(NSGRAPH),
            Algorithm::twig("data-graph", DataGraph).citing(NSGRAPH),
        ];
        let rules = Strategy::RULES.map(|name| {
            let source = match name {
                "semijoin" | "antijoin" | "grouping" => NESTED_PLANS,
                "gtp" | "gtp-schema" | "tree-patterns" => GENERALIZED_PATTERNS,
                _ => KAPPA_JOIN,
            };
            Algorithm::strategy(Strategy::Rule(name)).in_crate("algebra").citing(source)
        });
        Registry {
            algorithms: algorithms
                .into_iter()
                .chain(rules)
                .chain([Algorithm::strategy(Strategy::Navigate)
                    .in_crate("engine")
                    .citing(GENERALIZED_PATTERNS)])
                .chain(evaluators.map(|evaluator| evaluator.in_crate("navigation")))
                .chain(indexes.map(|index| index.in_crate("joins")))
                .collect(),
        }
    }
}
