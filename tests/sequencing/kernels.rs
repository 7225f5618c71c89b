//! The native engine's products, on each instruction set that this processor has.

use novostream::model::{Array, Kernels, Native, Table, Weights, layers::Backend};
use rand::{Rng, SeedableRng};

/// Rows, inputs and outputs: whole and broken tiles and blocks, and the widest layer allowed.
const SHAPES: [[usize; 3]; 8] = [
    [1, 1, 1],
    [9, 32, 1],
    [7, 33, 23],
    [9, 64, 96],
    [4, 17, 48],
    [19, 96, 64],
    [3, 150, 256],
    [2, 1536, 5],
];

struct Product {
    x: Vec<f32>,
    weight: Vec<f32>,
    bias: Vec<f32>,
}

impl Product {
    fn random([rows, inputs, outputs]: [usize; 3]) -> Self {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(3);
        let mut draw = |count| (0..count).map(|_| random.random_range(-1.0..1.0)).collect();
        Self { x: draw(rows * inputs), weight: draw(inputs * outputs), bias: draw(outputs) }
    }

    fn inputs(&self) -> usize {
        self.weight.len() / self.bias.len()
    }

    /// On sparse rows, on dense rows, and on their positive part.
    fn on(&self, kernels: Kernels) -> [Vec<f32>; 3] {
        let (inputs, outputs) = (self.inputs(), self.bias.len());
        let mut weights = Weights::default();
        let array = |shape, values: &[f32]| Array { shape, values: values.to_vec() };
        weights.insert("layer.weight".into(), array(vec![inputs, outputs], &self.weight));
        weights.insert("layer.bias".into(), array(vec![outputs], &self.bias));
        let mut table = Table::new(inputs);
        self.x.chunks(inputs).for_each(|row| table.push_dense(row));
        let native = Native::new(&weights, kernels);
        let products = [
            native.embed("layer", &table),
            native.linear("layer", &native.dense(&table)),
            native.linear_of_relu("layer", native.dense(&table)),
        ];
        products.map(|product| {
            let mut values = Vec::new();
            product.append_values_to(&mut values);
            values
        })
    }

    /// By the definition, in double precision, with inputs under `floor` raised to it.
    fn plain(&self, floor: f32) -> Vec<f64> {
        let outputs = self.bias.len();
        let value = |row: &[f32], output: usize| {
            let terms = row.iter().zip(self.weight[output..].iter().step_by(outputs));
            let sum: f64 = terms.map(|(x, &w)| f64::from(x.max(floor)) * f64::from(w)).sum();
            sum + f64::from(self.bias[output])
        };
        let rows = self.x.chunks(self.inputs());
        rows.flat_map(|row| (0..outputs).map(move |output| value(row, output))).collect()
    }

    fn assert_within(&self, tolerances: [f64; 3]) {
        let plain = [f32::MIN, f32::MIN, 0.0].map(|floor| self.plain(floor));
        for kernels in Kernels::available() {
            for ((found, plain), tolerance) in self.on(kernels).iter().zip(&plain).zip(tolerances) {
                assert_eq!(found.len(), plain.len());
                for (&found, plain) in found.iter().zip(plain) {
                    let error = (f64::from(found) - plain).abs();
                    assert!(error < tolerance, "{kernels:?}, {} inputs: {error}", self.inputs());
                }
            }
        }
    }
}

#[test]
fn every_instruction_set_agrees_with_a_plain_product() {
    for shape in SHAPES {
        // Rounding errors add up as the root of their number, and a wide layer is rounded more
        // coarsely by as much again.
        let rounded = 1e-4 + 1.5e-5 * shape[1] as f64;
        Product::random(shape).assert_within([2e-4, rounded, rounded]);
    }
}

#[test]
fn every_instruction_set_gives_the_very_numbers_of_the_portable_one() {
    let all = Kernels::available();
    println!("this processor runs {all:?}");
    for shape in SHAPES {
        let product = Product::random(shape);
        let [_, portable @ ..] = product.on(all[all.len() - 1]);
        for &kernels in &all {
            assert!(product.on(kernels)[1..] == portable, "{kernels:?} at {shape:?}");
        }
    }
}

#[test]
fn the_largest_sums_do_not_overflow_and_zeros_stay_zeros() {
    for inputs in [1, 2, 3, 96, 1536] {
        let x = [7.0, -7.0, 0.0].iter().flat_map(|&value| vec![value; inputs]).collect();
        let product = Product { x, weight: [3.0, -3.0, 0.0].repeat(inputs), bias: vec![0.0; 3] };
        product.assert_within([0.002 * 21.0 * inputs as f64; 3]);
    }
}

#[test]
fn a_rows_result_does_not_depend_on_the_rows_beside_it() {
    let mut all = Product::random([13, 96, 64]);
    all.x[..96].iter_mut().for_each(|value| *value *= 1e6);
    let last =
        Product { x: all.x[12 * 96..].into(), weight: all.weight.clone(), bias: all.bias.clone() };
    for kernels in Kernels::available() {
        for (among_others, alone) in all.on(kernels).iter().zip(last.on(kernels)) {
            assert_eq!(among_others[12 * 64..], alone);
        }
    }
}
