//! The networks, each written once over a [`Backend`]. Training, TorchScript and the native engine run this same code.

pub mod points;
mod ranker;
mod tied;

use super::{Architecture, Design, Input, features};

#[derive(Clone, Copy, Debug)]
pub enum Function {
    Relu,
    Sigmoid,
    Tanh,
    Scale(f32),
}

/// Matrix operations, with the weights of a model by their layer's name.
pub trait Backend {
    type Table;
    type Index;
    type Matrix;

    /// A linear layer on sparse rows.
    fn embed(&self, layer: &str, rows: &Self::Table) -> Self::Matrix;
    /// The same after raising each value to the power exp(`exponent`), a learned number.
    fn embed_sharpened(&self, layer: &str, exponent: &str, rows: &Self::Table) -> Self::Matrix;
    /// A table whose rows list every column.
    fn dense(&self, rows: &Self::Table) -> Self::Matrix;
    fn linear(&self, layer: &str, x: &Self::Matrix) -> Self::Matrix;
    /// Batch normalisation.
    fn normalise(&self, layer: &str, x: Self::Matrix) -> Self::Matrix;
    fn apply(&self, function: Function, x: Self::Matrix) -> Self::Matrix;
    fn copy(&self, x: &Self::Matrix) -> Self::Matrix;
    fn add(&self, x: Self::Matrix, y: &Self::Matrix) -> Self::Matrix;
    fn multiply(&self, x: Self::Matrix, y: &Self::Matrix) -> Self::Matrix;
    /// Row `i` is row `index[i]` of the source.
    fn gather(&self, source: &Self::Matrix, index: &Self::Index) -> Self::Matrix;
    /// Adds row `i` of `x` to row `index[i]` of `onto`.
    fn pool_sum(&self, onto: Self::Matrix, x: &Self::Matrix, index: &Self::Index) -> Self::Matrix;
    fn pool_max(&self, onto: Self::Matrix, x: &Self::Matrix, index: &Self::Index) -> Self::Matrix;

    fn add_gathered(&self, x: Self::Matrix, source: &Self::Matrix, index: &Self::Index) -> Self::Matrix {
        self.add(x, &self.gather(source, index))
    }

    fn relu(&self, x: Self::Matrix) -> Self::Matrix {
        self.apply(Function::Relu, x)
    }

    /// For an `x` that is seldom positive, which a backend may make use of.
    fn linear_of_relu(&self, layer: &str, x: Self::Matrix) -> Self::Matrix {
        self.linear(layer, &self.relu(x))
    }
}

/// One stored array.
#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    pub shape: Vec<usize>,
    /// The mean and the standard deviation of its values before training.
    pub initial: (f32, f32),
    pub trained: bool,
}

/// The list of a network's arrays.
#[derive(Default)]
struct Parameters(Vec<Parameter>);

impl Parameters {
    fn array(&mut self, name: String, shape: &[usize], initial: (f32, f32), trained: bool) {
        self.0.push(Parameter { name, shape: shape.to_vec(), initial, trained });
    }

    fn layer(&mut self, name: &str, inputs: usize, outputs: usize, deviation: f32) {
        self.array(format!("{name}.weight"), &[inputs, outputs], (0.0, deviation), true);
        self.array(format!("{name}.bias"), &[outputs], (0.0, 0.0), true);
    }

    /// Only a dozen or so of a sparse layer's inputs are set, whatever their number.
    fn sparse(&mut self, name: &str, inputs: usize, outputs: usize) {
        self.layer(name, inputs, outputs, 0.15);
    }

    fn linear(&mut self, name: &str, inputs: usize, outputs: usize, gain: f32) {
        self.layer(name, inputs, outputs, gain / (inputs as f32).sqrt());
    }

    fn normalisation(&mut self, name: &str, width: usize) {
        for (part, value, trained) in
            [("scale", 1.0, true), ("shift", 0.0, true), ("mean", 0.0, false), ("variance", 1.0, false)]
        {
            self.array(format!("{name}.{part}"), &[width], (value, 0.0), trained);
        }
    }
}

/// What batch normalisation adds to a variance.
pub const NORMALISATION_EPSILON: f32 = 1e-5;

/// The networks of one model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Network {
    /// Judges the readings of a precursor: one logit each.
    Prior,
    /// Scores the next residue.
    Steps,
    /// Gives each candidate its [`features::ranker::VERDICTS`], then each residue a logit of being right.
    Ranker,
}

impl Network {
    pub const ALL: [Self; 3] = [Self::Prior, Self::Steps, Self::Ranker];

    /// An empty input of the right shape.
    pub fn input(self, design: &Design) -> Input {
        match (self, design.architecture) {
            (Self::Prior, _) => Input::new(&[features::prior::WIDTH], 0),
            (Self::Steps, Architecture::Tied) => {
                Input::new(&features::tied::table_widths(design), features::tied::INDICES)
            }
            (Self::Steps, _) => Input::new(&features::points::table_widths(design), 2 * features::points::INDICES),
            (Self::Ranker, _) => Input::new(&features::ranker::table_widths(design), features::ranker::INDICES),
        }
    }

    pub fn parameters(self, design: &Design) -> Vec<Parameter> {
        let widths: Vec<usize> = self.input(design).tables.iter().map(|table| table.width()).collect();
        let mut list = Parameters::default();
        match (self, design.architecture) {
            (Self::Prior, _) => {
                list.sparse("prior.input", widths[0], 48);
                list.linear("prior.hidden", 48, 32, 1.4);
                list.linear("prior.logit", 32, 1, 0.3);
            }
            (Self::Steps, Architecture::Tied) => tied::list(design, &widths, &mut list),
            (Self::Steps, _) => points::list(design, &widths, &mut list),
            (Self::Ranker, _) => ranker::list(design, &widths, &mut list),
        }
        list.0
    }

    /// The output is these matrices, one after another, row by row.
    pub fn run<B: Backend>(
        self,
        design: &Design,
        backend: &B,
        tables: &[B::Table],
        indices: &[B::Index],
    ) -> Vec<B::Matrix> {
        match (self, design.architecture) {
            (Self::Prior, _) => {
                let x = backend.relu(backend.embed("prior.input", &tables[0]));
                vec![backend.linear("prior.logit", &backend.relu(backend.linear("prior.hidden", &x)))]
            }
            (Self::Steps, Architecture::Tied) => vec![tied::run(backend, tables, indices)],
            (Self::Steps, _) => points::run(design, backend, tables, indices),
            (Self::Ranker, _) => ranker::run(backend, tables, indices),
        }
    }
}
