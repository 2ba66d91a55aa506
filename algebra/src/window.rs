//! What the translation of a window clause and the library's search for windows agree on.

/// A variable that a window's `start` or `end` can bind. A plan has its number in [`ALL`](Self::ALL).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WindowVariable {
    /// Whether it belongs to `end`.
    pub is_of_end: bool,
    /// What it holds.
    pub role: WindowRole,
}

/// What a [`WindowVariable`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WindowRole {
    /// The first or last item of the window.
    Item,
    /// That item's position.
    Position,
    /// The item before it, if any.
    Previous,
    /// The item after it, if any.
    Next,
}

impl WindowVariable {
    /// In the order in which a clause names them.
    pub const ALL: [WindowVariable; 8] = [
        WindowVariable { is_of_end: false, role: WindowRole::Item },
        WindowVariable { is_of_end: false, role: WindowRole::Position },
        WindowVariable { is_of_end: false, role: WindowRole::Previous },
        WindowVariable { is_of_end: false, role: WindowRole::Next },
        WindowVariable { is_of_end: true, role: WindowRole::Item },
        WindowVariable { is_of_end: true, role: WindowRole::Position },
        WindowVariable { is_of_end: true, role: WindowRole::Previous },
        WindowVariable { is_of_end: true, role: WindowRole::Next },
    ];
}
