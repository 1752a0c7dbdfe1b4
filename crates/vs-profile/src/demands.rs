//! The profile's methods for an instance's demands, which on many resources list only a few.

use std::borrow::Cow;
use std::ops::Range;

use vs_core::{Amount, Demand, Time};

use crate::profile::Profile;

impl Profile {
    /// As [`add`](Self::add), for the demand of a job of an instance.
    pub fn add_demand(&mut self, span: Range<Time>, demand: Demand<'_>) {
        self.add(span, &self.in_full(demand));
    }

    /// As [`remove`](Self::remove), for the demand of a job of an instance.
    pub fn remove_demand(&mut self, span: Range<Time>, demand: Demand<'_>) -> bool {
        self.remove(span, &self.in_full(demand))
    }

    /// As [`fits`](Self::fits), for the demand of a job of an instance.
    pub fn fits_demand(&self, span: Range<Time>, demand: Demand<'_>) -> bool {
        self.fits(span, &self.in_full(demand))
    }

    /// As [`first_fit`](Self::first_fit), for the demand of a job of an instance.
    pub fn first_fit_demand(&self, from: Time, duration: Time, demand: Demand<'_>) -> Option<Time> {
        self.first_fit(from, duration, &self.in_full(demand))
    }

    /// One amount for each resource.
    fn in_full<'a>(&self, demand: Demand<'a>) -> Cow<'a, [Amount]> {
        let resources = self.capacity().len();
        let listed = demand.iter().last().map_or(0, |(resource, _)| resource.index() + 1);
        assert!(
            listed <= resources,
            "the demand lists {listed} resources, the profile {resources}"
        );
        if demand.amounts().len() == resources {
            return Cow::Borrowed(demand.amounts());
        }
        let mut amounts = vec![Amount::ZERO; resources];
        demand.write_to(&mut amounts);
        Cow::Owned(amounts)
    }
}
