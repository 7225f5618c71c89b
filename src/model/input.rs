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
    entries: Vec<(u32, f32)>,
    /// Where each row's entries end.
    ends: Vec<u32>,
}

impl Table {
    pub fn new(width: usize) -> Self {
        Self { width, ..Self::default() }
    }

    /// Sets a column of the open row, at most once.
    #[inline]
    pub fn set(&mut self, column: usize, value: f32) {
        if value != 0.0 {
            self.entries.push((column as u32, value));
        }
    }

    /// Sets neighbouring columns, from an array or a struct of features.
    #[inline]
    pub fn set_run(&mut self, first_column: usize, features: impl Pod) {
        let values = values(&features);
        (first_column..).zip(values).for_each(|(column, &value)| self.set(column, value));
    }

    /// The same for values that are seldom zero, with no test of each.
    #[inline]
    pub fn set_full_run(&mut self, first_column: usize, features: impl Pod) {
        let values = values(&features);
        self.entries.extend(
            values.iter().enumerate().map(|(at, &value)| ((first_column + at) as u32, value)),
        );
    }

    /// Adds a whole row with its zeros, as [`super::layers::Backend::dense`] needs.
    pub fn push_dense(&mut self, values: &[f32]) {
        self.entries.extend((0..).zip(values.iter().copied()));
        self.end_row();
    }

    /// Closes the open row and returns its number.
    #[inline]
    pub fn end_row(&mut self) -> u32 {
        self.ends.push(self.entries.len() as u32);
        self.ends.len() as u32 - 1
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn row_count(&self) -> usize {
        self.ends.len()
    }

    pub fn entries(&self) -> &[(u32, f32)] {
        &self.entries
    }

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
}

impl Input {
    pub fn new(table_widths: &[usize], index_count: usize) -> Self {
        Self {
            tables: table_widths.iter().copied().map(Table::new).collect(),
            indices: vec![Vec::new(); index_count],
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
            table.entries.clear();
            table.ends.clear();
        }
        self.indices.iter_mut().for_each(Vec::clear);
    }
}
