//! Counts in bins of equal width. A value beyond either end falls in the bin at that end.

#[derive(serde::Serialize)]
pub(super) struct Histogram {
    start: f64,
    width: f64,
    all: Vec<u64>,
    confident: Vec<u64>,
}

impl Histogram {
    pub fn new(start: f64, width: f64, bins: usize) -> Self {
        Self { start, width, all: vec![0; bins], confident: vec![0; bins] }
    }

    pub fn add(&mut self, value: f64, is_confident: bool) {
        let bin = (((value - self.start) / self.width) as usize).min(self.all.len() - 1);
        self.all[bin] += 1;
        self.confident[bin] += u64::from(is_confident);
    }
}
