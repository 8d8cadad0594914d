//! What is known to be free, as the nodes of a fine lattice around the base.
//!
//! Only the border is ever worked on. It moves outward over nodes that a scan shows to be free, and
//! inward as odometry drifts or obstacles move. So a scan costs the length of the border, not the
//! area within it. Where the base cannot get before the next scan, the border stays where it is and
//! only runs up a debt.

use std::collections::VecDeque;

use glam::{DVec2, IVec2};

use super::pose::{Blur, Disc};

/// The distance between two nodes.
pub(super) const GRAIN: f64 = 0.015;
/// How far an obstacle with square or blunter corners can reach beyond the nodes that it covers.
pub(super) const GAP: f64 = 1.6 * GRAIN;
/// Nodes are forgotten in square blocks with this many to a side.
const BLOCK: i32 = 8;
pub(super) const BLOCK_WIDTH: f64 = BLOCK as f64 * GRAIN;
/// How far outside the window a block is still kept, and how far its border can then be.
const KEPT: (f64, f64) = (0.15, 0.15 + BLOCK_WIDTH);
/// Bounds the memory. Nothing farther from the base is ever known.
const WIDEST: f64 = 7.0;

/// Rows that are a power of two apart would compete for the same lines of the cache.
const PADDING: i32 = 80;

const SIDES: [IVec2; 4] = [IVec2::X, IVec2::NEG_X, IVec2::Y, IVec2::NEG_Y];
const AROUND: [IVec2; 8] = [
    IVec2::X,
    IVec2::NEG_X,
    IVec2::Y,
    IVec2::NEG_Y,
    IVec2::new(1, 1),
    IVec2::new(1, -1),
    IVec2::new(-1, 1),
    IVec2::new(-1, -1),
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Node {
    Unknown,
    /// Unknown, and listed in `border`.
    Border,
    /// The same, and just behind a surface whose hits stand in for it.
    Covered,
    Free,
    // Free, and while a scan is taken in, whether it sees the node.
    Seen,
    Unseen,
}

impl Node {
    #[inline]
    fn is_free(self) -> bool {
        matches!(self, Node::Free | Node::Seen | Node::Unseen)
    }
}

/// What a scan says of a place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sight {
    Free,
    /// It is just behind a surface.
    Covered,
    /// The beams toward it have failed.
    Failing,
    Hidden,
}

/// When a block was last seen to be free, and when any beam last went its way.
#[derive(Clone, Copy)]
pub(super) struct Times {
    pub seen: f64,
    pub faced: f64,
}

/// A node of the border.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub at: DVec2,
    pub debt: f64,
    /// How much farther than that an obstacle may reach.
    pub gap: f64,
    pub faced: f64,
}

pub(super) struct Lattice {
    /// How far from the base nodes become known.
    pub window: f64,
    /// The nodes wrap around, at a power of two that is wider than all that is kept.
    side: i32,
    nodes: Vec<Node>,
    /// For a node of the border, how far beyond it the unknown may reach.
    debts: Vec<f32>,
    border: Vec<IVec2>,
    /// The blocks that may have free nodes, and the times of each such block.
    blocks: Vec<IVec2>,
    times: Vec<Option<Times>>,
    looked_at: Vec<usize>,
    due: VecDeque<IVec2>,
}

#[inline]
fn place(node: IVec2) -> DVec2 {
    node.as_dvec2() * GRAIN
}

#[inline]
fn node_at(point: DVec2) -> IVec2 {
    (point / GRAIN + DVec2::splat(0.5).copysign(point)).as_ivec2()
}

impl Lattice {
    pub fn new(window: f64) -> Lattice {
        let window = window.min(WIDEST);
        let side =
            ((2.0 * (window + KEPT.1) / GRAIN) as usize + 2 * BLOCK as usize).next_power_of_two();
        Lattice {
            window,
            side: side as i32,
            nodes: vec![Node::Unknown; side * (side + PADDING as usize)],
            debts: vec![0.0; side * (side + PADDING as usize)],
            border: Vec::new(),
            blocks: Vec::new(),
            times: vec![None; side * side / (BLOCK * BLOCK) as usize],
            looked_at: Vec::new(),
            due: VecDeque::new(),
        }
    }

    #[inline]
    fn index(&self, node: IVec2) -> usize {
        ((node.y & (self.side - 1)) * (self.side + PADDING) + (node.x & (self.side - 1))) as usize
    }

    #[inline]
    fn block_index(&self, corner: IVec2) -> usize {
        let block = (corner & (self.side - 1)).as_uvec2() / BLOCK as u32;
        (block.y * (self.side as u32 / BLOCK as u32) + block.x) as usize
    }

    /// Puts a node on the border, with at least this debt.
    #[inline]
    fn doubt(&mut self, node: IVec2, debt: f32) {
        let i = self.index(node);
        if matches!(self.nodes[i], Node::Border | Node::Covered) {
            self.debts[i] = self.debts[i].max(debt);
        } else {
            (self.nodes[i], self.debts[i]) = (Node::Border, debt);
            self.border.push(node);
        }
    }

    /// Makes a place within the window unknown.
    pub fn forget(&mut self, point: DVec2, debt: f64) {
        self.doubt(node_at(point), debt as f32);
    }

    /// Whether the node nearest to a point in the window is free.
    pub fn has(&self, point: DVec2) -> bool {
        self.nodes[self.index(node_at(point))].is_free()
    }

    /// Whether any of the nodes around a point in the window is free.
    pub fn holds(&self, point: DVec2) -> bool {
        self.is_beside_free(node_at(point))
    }

    #[inline]
    fn is_beside_free(&self, node: IVec2) -> bool {
        AROUND.iter().any(|&step| self.nodes[self.index(node + step)].is_free())
    }

    /// Whether all the nodes around a point in the window are free.
    pub fn is_free(&self, point: DVec2) -> bool {
        let node = node_at(point);
        AROUND.iter().all(|&step| self.nodes[self.index(node + step)].is_free())
    }

    /// Forgets the blocks that `base` has left behind, and those that `is_stale` picks by their
    /// centre and their times, which it may renew.
    pub fn expire(&mut self, base: DVec2, mut is_stale: impl FnMut(DVec2, &mut Times) -> bool) {
        let window = Disc { centre: base, radius: self.window };
        let mut blocks = std::mem::take(&mut self.blocks);
        blocks.retain(|&corner| {
            let (centre, at) = (place(corner + BLOCK / 2), self.block_index(corner));
            if window.reaches(centre, KEPT.0)
                && self.times[at].as_mut().is_some_and(|times| !is_stale(centre, times))
            {
                return true;
            }
            self.times[at] = None;
            for node in (0..BLOCK * BLOCK).map(|i| corner + IVec2::new(i % BLOCK, i / BLOCK)) {
                if self.nodes[self.index(node)].is_free() {
                    self.doubt(node, 0.0);
                }
            }
            false
        });
        self.blocks = blocks;
        self.prune(|lattice, node| {
            let is_new = lattice.debts[lattice.index(node)] == 0.0;
            window.reaches(place(node), KEPT.1) && (!is_new || lattice.is_beside_free(node))
        });
    }

    fn prune(&mut self, mut stays: impl FnMut(&mut Lattice, IVec2) -> bool) {
        let mut border = std::mem::take(&mut self.border);
        border.retain(|&node| {
            let i = self.index(node);
            let is_listed = !self.nodes[i].is_free();
            let stays = is_listed && stays(self, node);
            if is_listed && !stays {
                self.nodes[i] = Node::Unknown;
            }
            stays
        });
        self.border = border;
    }

    /// Lets the unknown spread by `drift`: into `zone` a node at a time, and elsewhere as a debt.
    pub fn erode(&mut self, base: DVec2, zone: Disc, drift: Blur) {
        for &node in &self.border {
            let i = self.index(node);
            self.debts[i] += drift.at(place(node).distance(base)).min(2.0 * WIDEST) as f32;
            if self.is_due(node, zone) {
                self.due.push_back(node);
            }
        }
        while let Some(node) = self.due.pop_front() {
            if !self.is_due(node, zone) {
                continue;
            }
            // Its neighbours take over the debt, so it is buried.
            let i = self.index(node);
            let debt = std::mem::take(&mut self.debts[i]) - GRAIN as f32;
            self.nodes[i] = Node::Border;
            for next in AROUND.map(|step| node + step) {
                let j = self.index(next);
                let has_less = self.nodes[j] != Node::Unknown && self.debts[j] < debt;
                if self.nodes[j].is_free() || has_less && self.is_beside_free(next) {
                    self.doubt(next, debt);
                    if debt >= GRAIN as f32 {
                        self.due.push_back(next);
                    }
                }
            }
        }
    }

    #[inline]
    fn is_due(&self, node: IVec2, zone: Disc) -> bool {
        let debt = self.debts[self.index(node)];
        debt >= GRAIN as f32 && zone.reaches(place(node), f64::from(debt) + 2.0 * GRAIN)
    }

    /// Frees all in `zone` that `sight` shows and that joins what is free, or a `seed`. Where the border then
    /// runs along such nodes, it is as sharp as `blur`.
    pub fn grow(
        &mut self,
        (base, zone, now): (DVec2, Disc, f64),
        seeds: impl Iterator<Item = DVec2>,
        blur: Blur,
        sight: impl Fn(DVec2) -> Sight,
    ) {
        for node in seeds.map(node_at) {
            if self.nodes[self.index(node)] == Node::Unknown {
                self.doubt(node, 0.0);
            }
        }
        let (mut at, window) = (0, Disc { centre: base, radius: self.window });
        while let Some(&node) = self.border.get(at) {
            at += 1;
            let (i, point) = (self.index(node), place(node));
            let is_due = zone.reaches(point, 0.0) && window.reaches(point, 0.0);
            match if is_due { sight(point) } else { Sight::Hidden } {
                Sight::Free => self.free(node, blur.at(point.distance(base)) as f32, now),
                Sight::Covered => self.nodes[i] = Node::Covered,
                Sight::Failing | Sight::Hidden => self.nodes[i] = Node::Border,
            }
        }
        self.prune(|lattice, node| {
            // Away from the zone, only a node that has just been buried can be needless.
            let mut is_renewed = zone.reaches(place(node), 0.0) && window.reaches(place(node), 0.0);
            if !is_renewed && lattice.debts[lattice.index(node)] > 0.0 {
                return true;
            }
            let mut is_needed = false;
            for step in AROUND {
                let i = lattice.index(node + step);
                if lattice.nodes[i] == Node::Free && is_renewed {
                    let is_seen = sight(place(node + step)) == Sight::Free;
                    lattice.nodes[i] = if is_seen { Node::Seen } else { Node::Unseen };
                    lattice.looked_at.push(i);
                }
                is_needed |= lattice.nodes[i].is_free();
                is_renewed &= lattice.nodes[i] != Node::Unseen;
            }
            let i = lattice.index(node);
            if is_renewed {
                lattice.debts[i] = lattice.debts[i].min(blur.at(place(node).distance(base)) as f32);
            }
            is_needed
        });
        self.looked_at.drain(..).for_each(|i| self.nodes[i] = Node::Free);
    }

    #[inline]
    fn free(&mut self, node: IVec2, debt: f32, now: f64) {
        let (i, corner) = (self.index(node), node & !(BLOCK - 1));
        self.nodes[i] = Node::Seen;
        self.looked_at.push(i);
        let block = self.block_index(corner);
        if self.times[block].is_none() {
            self.times[block] = Some(Times { seen: now, faced: now });
            self.blocks.push(corner);
        }
        for step in SIDES {
            if !self.nodes[self.index(node + step)].is_free() {
                self.doubt(node + step, debt);
            }
        }
    }

    /// Each node of the border that may stand for something in a disc.
    #[inline]
    pub fn border(&self, disc: Disc) -> impl Iterator<Item = Edge> {
        let debt = |node: IVec2| f64::from(self.debts[self.index(node)]);
        let near = self.border.iter().filter(move |&&node| disc.reaches(place(node), debt(node)));
        near.map(|&node| {
            let (i, times) = (self.index(node), self.times[self.block_index(node)]);
            Edge {
                at: place(node),
                debt: f64::from(self.debts[i]),
                gap: if self.nodes[i] == Node::Covered { 0.0 } else { GAP },
                faced: times.map_or(f64::INFINITY, |times| times.faced),
            }
        })
    }
}
