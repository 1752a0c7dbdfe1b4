//! The forms in which a profile takes a demand.

use std::borrow::Cow;

use vs_core::{Amount, Demand};

/// A demand: an instance's [`Demand`] as it is, or a reference to one amount for each resource.
pub trait Amounts: Sealed {}

impl<T: Sealed> Amounts for T {}

/// No other crate can name this trait, so it is free to change.
pub trait Sealed {
    /// One amount for each of `resources`. Panics if the demand is for another pool.
    fn in_full(&self, resources: usize) -> Cow<'_, [Amount]>;
}

impl Sealed for Demand<'_> {
    fn in_full(&self, resources: usize) -> Cow<'_, [Amount]> {
        let listed = self.iter().last().map_or(0, |(resource, _)| resource.index() + 1);
        assert!(
            listed <= resources,
            "the demand lists {listed} resources, the profile {resources}"
        );
        if self.amounts().len() == resources {
            return Cow::Borrowed(self.amounts());
        }
        let mut amounts = vec![Amount::ZERO; resources];
        self.write_to(&mut amounts);
        Cow::Owned(amounts)
    }
}

impl<T: AsRef<[Amount]> + ?Sized> Sealed for &T {
    fn in_full(&self, resources: usize) -> Cow<'_, [Amount]> {
        checked((**self).as_ref(), resources)
    }
}

impl<T: AsRef<[Amount]> + ?Sized> Sealed for &mut T {
    fn in_full(&self, resources: usize) -> Cow<'_, [Amount]> {
        checked((**self).as_ref(), resources)
    }
}

fn checked(amounts: &[Amount], resources: usize) -> Cow<'_, [Amount]> {
    assert!(
        amounts.len() == resources,
        "{} amounts were given for {resources} resources; give one amount for each resource, or \
         pass an instance's `Demand` itself and not its `amounts()`",
        amounts.len()
    );
    Cow::Borrowed(amounts)
}
