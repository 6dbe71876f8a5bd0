//! Paths of states, as an engine finds them.

use crate::Stop;
use crate::machine::Way;

/// A transition, into `target`.
#[derive(Clone)]
pub(crate) struct Leg {
    /// None if any will do.
    pub way: Option<Way>,
    pub target: Vec<i32>,
}

impl Leg {
    /// About the most memory that a leg takes in a growing list, if a state has so many slots.
    pub fn bytes(slots: usize) -> u64 {
        (2 * size_of::<Leg>() + slots * size_of::<i32>()) as u64
    }
}

/// What a [`Trace`](crate::Trace) is made from.
pub(crate) struct Route {
    pub start: Vec<i32>,
    pub legs: Vec<Leg>,
    pub cycle: Option<usize>,
    pub branches: Vec<(usize, Route)>,
    /// How many more bytes its legs and branches may take.
    pub room: u64,
    /// Whether the room has run out before its end, and whether it has before some branch.
    pub lacks_end: bool,
    pub lacks_branches: bool,
}

impl Route {
    pub fn at(start: Vec<i32>) -> Route {
        Route::within(start, u64::MAX)
    }

    pub fn within(start: Vec<i32>, room: u64) -> Route {
        let (legs, branches) = (Vec::new(), Vec::new());
        Route { start, legs, cycle: None, branches, room, lacks_end: false, lacks_branches: false }
    }

    /// The state after so many legs.
    pub fn state(&self, legs: usize) -> &[i32] {
        legs.checked_sub(1).map_or(&self.start, |last| &self.legs[last].target)
    }

    pub fn end(&self) -> &[i32] {
        self.state(self.legs.len())
    }

    /// If the leg does not fit, the route stays a path of the model that lacks its end.
    pub fn push(&mut self, leg: Leg) -> Result<(), Stop> {
        let Some(room) = self.room.checked_sub(Leg::bytes(leg.target.len())) else {
            self.lacks_end = true;
            return Err(Stop::Memory);
        };
        self.room = room;
        self.legs.push(leg);
        Ok(())
    }

    pub fn go_to(&mut self, target: Vec<i32>) -> Result<(), Stop> {
        self.push(Leg { way: None, target })
    }

    /// Goes on along `rest`, which starts where this one ends, and has no branches.
    pub fn append(&mut self, rest: Route) -> Result<(), Stop> {
        let before = self.legs.len();
        rest.legs.into_iter().try_for_each(|leg| self.push(leg))?;
        self.cycle = rest.cycle.map(|cycle| before + cycle);
        self.lacks_end = rest.lacks_end;
        if self.lacks_end { Err(Stop::Memory) } else { Ok(()) }
    }
}
