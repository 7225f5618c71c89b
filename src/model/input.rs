//! What one call of a network takes: sparse tables of features, and lists of row numbers that
//! relate them.

use bytemuck::Pod;

/// The number of columns of a struct of features.
pub const fn width<Features: Pod>() -> usize {
    size_of::<Features>() / size_of::<f32>()
}

#[inline]
pub fn values<Features: Pod>(features: &Features) -> &[f32] {
    // An untyped literal would be an `f64`, and its bytes would pass for two columns.
    const { assert!(align_of::<Features>() == align_of::<f32>()) };
    bytemuck::cast_slice(std::slice::from_ref(features))
}

/// The first column of a field of a struct of features.
macro_rules! column_of {
    ($features:ty, $field:ident) => {
        std::mem::offset_of!($features, $field) / size_of::<f32>()
    };
}
pub(super) use column_of;

/// A sparse matrix, built a row at a time.
#[derive(Clone, Debug, Default)]
pub struct Table {
    width: usize,
    /// Only the first `count` are entries. The rest is room to write without a test of each value.
    entries: Vec<(u32, f32)>,
    count: usize,
    /// Where each row's entries end.
    ends: Vec<u32>,
}

impl Table {
    pub fn new(width: usize) -> Self {
        Self { width, ..Self::default() }
    }

    #[inline(always)]
    fn room(&mut self, count: usize) -> &mut [(u32, f32)] {
        if self.entries.len() < self.count + count {
            self.reserve(count);
        }
        &mut self.entries[self.count..self.count + count]
    }

    /// Makes room for this many more entries.
    #[cold]
    pub fn reserve(&mut self, count: usize) {
        self.entries.resize(2 * self.count + count.max(64), (0, 0.0));
    }

    /// Sets a column of the open row, at most once.
    #[inline(always)]
    pub fn set(&mut self, column: usize, value: f32) {
        self.set_run(column, value);
    }

    /// Sets neighbouring columns, from an array or a struct of features.
    #[inline(always)]
    pub fn set_run(&mut self, first_column: usize, features: impl Pod) {
        let values = values(&features);
        let (room, mut kept) = (self.room(values.len()), 0);
        for (at, &value) in values.iter().enumerate() {
            // Which values are 0 is hard to predict, so write each and step over those that are not.
            room[kept] = ((first_column + at) as u32, value);
            kept += usize::from(value.to_bits() << 1 != 0);
        }
        self.count += kept;
    }

    /// The same for values that are seldom zero, with no test of each.
    #[inline(always)]
    pub fn set_full_run(&mut self, first_column: usize, features: impl Pod) {
        self.set_each(first_column, values(&features));
    }

    #[inline(always)]
    fn set_each(&mut self, first_column: usize, values: &[f32]) {
        for (at, (entry, &value)) in self.room(values.len()).iter_mut().zip(values).enumerate() {
            *entry = ((first_column + at) as u32, value);
        }
        self.count += values.len();
    }

    /// Adds a whole row with its zeros, as [`super::layers::Backend::dense`] needs.
    pub fn push_dense(&mut self, values: &[f32]) {
        self.set_each(0, values);
        self.end_row();
    }

    /// Closes the open row and returns its number.
    #[inline]
    pub fn end_row(&mut self) -> u32 {
        self.ends.push(self.count as u32);
        self.ends.len() as u32 - 1
    }

    pub fn width(&self) -> usize {
        self.width
    }

    #[inline]
    pub fn row_count(&self) -> usize {
        self.ends.len()
    }

    pub fn entries(&self) -> &[(u32, f32)] {
        &self.entries[..self.count]
    }

    #[inline]
    pub fn rows(&self) -> impl Iterator<Item = &[(u32, f32)]> {
        self.ends.iter().scan(0, |start, &end| {
            Some(&self.entries[std::mem::replace(start, end as usize)..end as usize])
        })
    }

    /// Row after row, with the zeros.
    pub fn to_dense(&self) -> Vec<f32> {
        let mut values = vec![0.0; self.row_count() * self.width];
        for (row, entries) in values.chunks_mut(self.width).zip(self.rows()) {
            entries.iter().for_each(|&(column, value)| row[column as usize] = value);
        }
        values
    }
}

#[derive(Clone, Debug, Default)]
pub struct Input {
    pub tables: Vec<Table>,
    pub indices: Vec<Vec<u32>>,
    /// For `pointnovo-tied` on the native engine: how many sites of earlier inputs the engine still
    /// holds. This input's sites are numbered after those.
    pub earlier_sites: usize,
}

impl Input {
    pub fn new(table_widths: &[usize], index_count: usize) -> Self {
        Self {
            tables: table_widths.iter().copied().map(Table::new).collect(),
            indices: vec![Vec::new(); index_count],
            earlier_sites: 0,
        }
    }

    /// Fills an empty one with made-up rows, which is all that a trace needs.
    pub fn with_two_rows(mut self) -> Self {
        for row in 0..2 {
            self.tables.iter_mut().for_each(|table| table.push_dense(&vec![0.5; table.width]));
            self.indices.iter_mut().for_each(|index| index.push(row));
        }
        self
    }

    /// Empties it, and keeps the memory.
    pub fn clear(&mut self) {
        for table in &mut self.tables {
            table.count = 0;
            table.ends.clear();
        }
        self.indices.iter_mut().for_each(Vec::clear);
    }
}
