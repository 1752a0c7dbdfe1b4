//! A steady-state genetic algorithm on job lists, with every child justified.
//!
//! A child takes a stretch of its list from one parent and the rest from the other. One that lies
//! close to a member competes with that member alone, and *close* shrinks to nothing over an
//! epoch, so the population converges just as the epoch ends. The time allowed is unknown, so each
//! epoch is longer than the last. Where the model allows, epochs take turns in direction.

use rand::Rng;

use super::context::{Context, Method};
use crate::decoder::Score;
use crate::meter::Flow;
use crate::model::{Direction, Model};
use crate::tuning::evolution::{
    CROWDING, EPOCH_GROWTH, FIRST_EPOCH, MEMBERS, MOST_JOBS, NICHES, NOISE_DIVISOR, SHIFTS,
};

struct Member {
    /// Ready for a pass against the epoch's direction.
    order: Vec<u32>,
    /// Each job's end, scaled to a byte.
    shape: Vec<u8>,
    score: Score,
}

pub(super) struct Evolution {
    members: Vec<Member>,
    /// The direction of each child's last pass.
    direction: Direction,
    reversible: bool,
    /// The children of this epoch so far, and in all.
    born: usize,
    epoch: usize,
    /// The distance that counts as close when the epoch begins.
    spread: u64,
    /// Scratch space: the jobs that the child has already.
    taken: Vec<bool>,
}

impl Evolution {
    pub(super) fn new(model: &Model, lane: usize) -> Option<Self> {
        (model.len() <= MOST_JOBS).then(|| {
            let reversible = model.is_reversible();
            let direction =
                if reversible && lane % 2 == 1 { Direction::Backward } else { Direction::Forward };
            let (members, taken) = (Vec::new(), Vec::new());
            Self { members, direction, reversible, born: 0, epoch: FIRST_EPOCH, spread: 0, taken }
        })
    }

    /// Lists the jobs by the longest path that follows them, with noise.
    fn sample(&self, context: &mut Context) -> Flow {
        let (model, direction) = (context.model, self.direction.opposite());
        let noise = context.best.makespan / NOISE_DIVISOR + 1;
        for index in 0..model.len() {
            let job = if direction == Direction::Forward { model.len() - 1 - index } else { index };
            let own = context.rng.random_range(0..=noise);
            let behind = model.before(self.direction).highest(job, &context.decoder.ends, own);
            let length = context.rng.random_range(0..=2 * model.durations[job]);
            context.decoder.ends[job] = behind.saturating_add(length);
        }
        context.meter.spend(20 * model.len())?;
        context.decoder.list(direction, context.meter)
    }

    /// Lists the jobs as one parent does up to a random place, then as the other, then as the first.
    fn breed(&mut self, context: &mut Context) -> Flow {
        let jobs = context.model.len();
        let [father, mother] =
            [(); 2].map(|()| &self.members[context.below(self.members.len())].order);
        let (a, b) = (context.below(jobs + 1), context.below(jobs + 1));
        self.taken.clear();
        self.taken.resize(jobs, false);
        let (child, mut filled) = (&mut context.decoder.order, 0);
        child.resize(jobs, 0);
        for (parent, until) in [(father, a.min(b)), (mother, a.max(b)), (father, jobs)] {
            for &job in parent {
                if filled == until {
                    break;
                }
                // A job that is taken already is written too, and then overwritten: that saves a branch.
                child[filled] = job;
                filled += usize::from(!std::mem::replace(&mut self.taken[job as usize], true));
            }
        }
        for _ in 0..context.below(SHIFTS) {
            context.shift_a_job(self.direction.opposite(), jobs / 2)?;
        }
        context.meter.spend(3 * jobs)
    }

    /// Lets `child` replace a close member if none of those is better; with none close, the worst.
    fn admit(&mut self, child: Member, worst: usize) {
        let close = self.spread * (self.epoch - self.born) as u64 / self.epoch as u64;
        let mut rival: Option<usize> = None;
        for (index, member) in self.members.iter().enumerate() {
            if distance(member, &child) <= close {
                if member.score < child.score {
                    return;
                }
                rival = Some(index);
            }
        }
        self.members[rival.unwrap_or(worst)] = child;
    }
}

impl Method for Evolution {
    fn advance(&mut self, context: &mut Context) -> Flow {
        if self.born == self.epoch {
            (self.born, self.epoch) = (0, self.epoch * EPOCH_GROWTH);
            self.members.clear();
            if self.reversible {
                self.direction = self.direction.opposite();
            }
        }
        let (model, mirror) = (context.model, context.best.makespan);
        let size = (self.epoch / CROWDING).isqrt().clamp(*MEMBERS.start(), *MEMBERS.end());
        self.born += 1;
        if self.members.len() < size {
            self.sample(context)?;
        } else if self.born == self.epoch / 2 {
            // Any sooner, the best plan so far would crowd out all that is new.
            context.decoder.load(model, context.best, self.direction.opposite(), context.meter)?;
        } else {
            self.breed(context)?;
        }
        let score = context.decoder.there_and_back(model, self.direction, mirror, context.meter)?;
        context.offer(self.direction, score);

        let worst = (0..self.members.len()).max_by_key(|&at| self.members[at].score).unwrap_or(0);
        if self.members.len() == size && score > self.members[worst].score {
            return Ok(());
        }
        context.decoder.turn(context.meter)?;
        let scale = f32::from(u8::MAX) / score.makespan.max(1) as f32;
        let shape = context.decoder.ends.iter().map(|&end| (end as f32 * scale) as u8).collect();
        let child = Member { order: context.decoder.order.clone(), shape, score };
        if self.members.len() < size {
            let distances = self.members.iter().map(|member| distance(member, &child));
            self.spread = distances.sum::<u64>() / (NICHES * self.members.len().max(1) as u64);
            self.members.push(child);
        } else {
            self.admit(child, worst);
        }
        context.meter.spend(model.len() * (3 + size / 8))
    }
}

fn distance(a: &Member, b: &Member) -> u64 {
    a.shape.iter().zip(&b.shape).map(|(&a, &b)| u32::from(a.abs_diff(b))).sum::<u32>().into()
}
