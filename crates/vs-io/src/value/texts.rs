//! Many short texts, such as ids, in one block.

#[derive(Clone, Debug, Default)]
pub(crate) struct Texts {
    text: String,
    /// The lower 32 bits of where each ends.
    ends: Vec<u32>,
    /// For each multiple of 2^32 bytes, the first text that ends at or past it. Counting these
    /// gives the upper bits of an end.
    wraps: Vec<usize>,
}

impl Texts {
    /// `None` unless `lengths` divide all of `text` between characters.
    pub(crate) fn new(text: &str, lengths: &[u32]) -> Option<Self> {
        let mut texts = Self { text: text.to_owned(), ..Self::default() };
        texts.ends.reserve_exact(lengths.len());
        let (is_ascii, mut end) = (text.is_ascii(), 0usize);
        for &length in lengths {
            end = end.checked_add(length as usize).filter(|&end| end <= text.len())?;
            texts.push_end(Some(end).filter(|&end| is_ascii || text.is_char_boundary(end))?);
        }
        (end == text.len()).then_some(texts)
    }

    /// The row numbers from 1.
    pub(crate) fn numbered(rows: usize) -> Self {
        let mut ids = Self { ends: Vec::with_capacity(rows), ..Self::default() };
        (1..=rows).for_each(|row| ids.push(itoa::Buffer::new().format(row)));
        ids
    }

    /// Only a hint: failing to find the room is no fault.
    pub(crate) fn reserve(&mut self, texts: usize, bytes: usize) {
        let _ = self.ends.try_reserve_exact(texts);
        let _ = self.text.try_reserve_exact(bytes);
    }

    /// All of them, with nothing between.
    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    #[inline]
    pub(crate) fn push(&mut self, text: &str) {
        self.text.push_str(text);
        self.push_end(self.text.len());
    }

    #[inline]
    fn push_end(&mut self, end: usize) {
        while (end as u64 >> 32) as usize > self.wraps.len() {
            self.wraps.push(self.ends.len());
        }
        self.ends.push(end as u32);
    }

    pub(crate) fn append(&mut self, other: &Self) {
        let offset = self.text.len();
        self.text.push_str(&other.text);
        if u32::try_from(self.text.len()).is_ok() {
            self.ends.extend(other.ends.iter().map(|end| end + offset as u32));
        } else {
            (0..other.len()).for_each(|at| self.push_end(offset + other.end(at)));
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    /// Where in [`Self::text`] the one at `at` ends.
    #[inline]
    pub(crate) fn end(&self, at: usize) -> usize {
        let upper = self.wraps.iter().take_while(|&&first| first <= at).count() as u64;
        (upper << 32 | u64::from(self.ends[at])) as usize
    }

    #[inline]
    pub(crate) fn get(&self, at: usize) -> &str {
        &self.text[if at == 0 { 0 } else { self.end(at - 1) }..self.end(at)]
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.len()).map(|at| self.get(at))
    }

    pub(crate) fn any_contains(&self, test: impl Fn(u8) -> bool) -> bool {
        // No early exit, so that the loop becomes vector code.
        self.text.bytes().fold(false, |any, byte| any | test(byte))
    }
}

/// A column in which few rows may have a text.
#[derive(Clone, Debug, Default)]
pub(crate) struct SparseTexts {
    /// Those that have one, ascending.
    pub rows: Vec<u32>,
    pub texts: Texts,
}

impl SparseTexts {
    pub(crate) fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// `row` must be past all earlier ones.
    #[inline]
    pub(crate) fn push(&mut self, row: usize, text: &str) {
        if !text.is_empty() {
            self.rows.push(row as u32);
            self.texts.push(text);
        }
    }

    /// Adds the texts of a table that continues this one after `rows_above` rows.
    pub(crate) fn append(&mut self, other: &Self, rows_above: usize) {
        self.rows.extend(other.rows.iter().map(|row| row + rows_above as u32));
        self.texts.append(&other.texts);
    }

    #[inline]
    pub(crate) fn get(&self, row: usize) -> &str {
        self.rows.binary_search(&(row as u32)).map_or("", |at| self.texts.get(at))
    }
}
