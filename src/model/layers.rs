//! What networks are made of. Each is written once over a [`Backend`], for training and both
//! engines.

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

    fn add_gathered(
        &self,
        x: Self::Matrix,
        source: &Self::Matrix,
        index: &Self::Index,
    ) -> Self::Matrix {
        self.add(x, &self.gather(source, index))
    }

    /// [`Self::embed`], then [`Self::add_gathered`] of each source by its index.
    fn embed_and_gather(
        &self,
        layer: &str,
        rows: &Self::Table,
        added: &[(&Self::Matrix, &Self::Index)],
    ) -> Self::Matrix {
        let x = self.embed(layer, rows);
        added.iter().fold(x, |x, (source, index)| self.add_gathered(x, source, index))
    }

    fn relu(&self, x: Self::Matrix) -> Self::Matrix {
        self.apply(Function::Relu, x)
    }

    fn linear_of_relu(&self, layer: &str, x: Self::Matrix) -> Self::Matrix {
        self.linear(layer, &self.relu(x))
    }
}

/// One stored array.
#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    pub shape: Vec<usize>,
    /// Of its values before training.
    pub mean: f32,
    pub deviation: f32,
    pub trained: bool,
}

/// The list of a network's arrays.
#[derive(Default)]
pub struct Parameters(pub Vec<Parameter>);

impl Parameters {
    pub fn array(
        &mut self,
        name: String,
        shape: &[usize],
        mean: f32,
        deviation: f32,
        trained: bool,
    ) {
        self.0.push(Parameter { name, shape: shape.to_vec(), mean, deviation, trained });
    }

    pub fn layer(&mut self, name: &str, inputs: usize, outputs: usize, deviation: f32) {
        self.array(format!("{name}.weight"), &[inputs, outputs], 0.0, deviation, true);
        self.array(format!("{name}.bias"), &[outputs], 0.0, 0.0, true);
    }

    /// Only a dozen or so of a sparse layer's inputs are set, whatever their number.
    pub fn sparse(&mut self, name: &str, inputs: usize, outputs: usize) {
        self.layer(name, inputs, outputs, 0.15);
    }

    pub fn linear(&mut self, name: &str, inputs: usize, outputs: usize, gain: f32) {
        self.layer(name, inputs, outputs, gain / (inputs as f32).sqrt());
    }

    pub fn normalisation(&mut self, name: &str, width: usize) {
        for (part, value, trained) in [
            ("scale", 1.0, true),
            ("shift", 0.0, true),
            ("mean", 0.0, false),
            ("variance", 1.0, false),
        ] {
            self.array(format!("{name}.{part}"), &[width], value, 0.0, trained);
        }
    }
}

/// What batch normalisation adds to a variance.
pub const NORMALISATION_EPSILON: f32 = 1e-5;
