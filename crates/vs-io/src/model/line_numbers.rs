//! The line of each row, in next to no memory where rows follow each other line by line.

#[derive(Clone, Debug, Default)]
pub(crate) struct LineNumbers {
    /// The row and the line wherever a row is not on the line after that of the row before it.
    jumps: Vec<(u32, u32)>,
    rows: usize,
}

impl LineNumbers {
    pub(crate) fn len(&self) -> usize {
        self.rows
    }

    /// Adds `rows` rows on consecutive lines from `line` on.
    #[inline]
    pub(crate) fn push(&mut self, line: usize, rows: usize) {
        let expected =
            self.jumps.last().map(|&(row, line)| line as usize + self.rows - row as usize);
        if expected != Some(line) && rows > 0 {
            self.jumps.push((self.rows as u32, u32::try_from(line).unwrap_or(u32::MAX)));
        }
        self.rows += rows;
    }

    pub(crate) fn append(&mut self, other: &Self) {
        let ends = other.jumps.iter().skip(1).map(|jump| jump.0 as usize).chain([other.rows]);
        for (&(row, line), end) in other.jumps.iter().zip(ends) {
            self.push(line as usize, end - row as usize);
        }
    }

    #[inline]
    pub(crate) fn get(&self, row: usize) -> usize {
        debug_assert!(row < self.rows);
        let (first, line) =
            self.jumps[self.jumps.partition_point(|jump| jump.0 as usize <= row) - 1];
        line as usize + row - first as usize
    }
}
