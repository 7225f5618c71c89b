//! A model's named arrays, and their form on disk.

use std::collections::BTreeMap;

use safetensors::{Dtype, SafeTensors, tensor::TensorView};

use super::{Calibration, Design, Network};

#[derive(Clone, Debug, PartialEq)]
pub struct Array {
    pub shape: Vec<usize>,
    pub values: Vec<f32>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Weights(BTreeMap<String, Array>);

impl Weights {
    pub fn insert(&mut self, name: String, array: Array) {
        self.0.insert(name, array);
    }

    pub fn extend(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    pub fn get(&self, name: &str) -> Option<&Array> {
        self.0.get(name)
    }

    /// A copy that lacks the arrays of one network.
    pub(super) fn without(&self, network: Network, design: &Design) -> Self {
        let left_out = network.parameters(design);
        let kept = self.iter().filter(|(name, _)| left_out.iter().all(|other| other.name != *name));
        Self(kept.map(|(name, array)| (name.into(), array.clone())).collect())
    }

    /// Empty if there is no such array.
    pub fn values(&self, name: &str) -> &[f32] {
        self.get(name).map_or(&[], |array| &array.values)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &Array)> {
        self.0.iter().map(|(name, array)| (name.as_str(), array))
    }

    /// Whether these are exactly the arrays of this design, all finite.
    pub fn check(&self, design: &Design) -> Result<(), String> {
        let parameters =
            Network::with_weights(design).flat_map(|network| network.parameters(design));
        let mut expected: BTreeMap<_, _> =
            parameters.map(|parameter| (parameter.name, parameter.shape)).collect();
        expected.extend(
            Calibration::default()
                .to_weights(design)
                .0
                .into_iter()
                .map(|(name, array)| (name, array.shape)),
        );
        for (name, array) in self.iter() {
            let shape = expected
                .remove(name)
                .ok_or_else(|| format!("array {name:?} is not one of this architecture"))?;
            if array.shape != shape {
                return Err(format!("array {name} has shape {:?}, not {shape:?}", array.shape));
            }
            if !array.values.iter().all(|value| value.is_finite()) {
                return Err(format!("array {name} holds a value that is not a number"));
            }
        }
        expected.keys().next().map_or(Ok(()), |name| Err(format!("array {name} is missing")))
    }

    pub fn from_safetensors(bytes: &[u8]) -> Result<Self, String> {
        let file = SafeTensors::deserialize(bytes).map_err(|error| error.to_string())?;
        let read = |(name, view): (&str, TensorView)| match view.dtype() {
            Dtype::F32 => {
                let values =
                    view.data().as_chunks().0.iter().copied().map(f32::from_le_bytes).collect();
                Ok((name.to_owned(), Array { shape: view.shape().to_vec(), values }))
            }
            other => Err(format!("array {name:?} holds {other:?}, not F32")),
        };
        file.iter().map(read).collect::<Result<_, _>>().map(Self)
    }

    pub fn to_safetensors(&self) -> Result<Vec<u8>, String> {
        let bytes: Vec<Vec<u8>> = self
            .0
            .values()
            .map(|array| array.values.iter().flat_map(|value| value.to_le_bytes()).collect())
            .collect();
        let views = self.iter().zip(&bytes).map(|((name, array), bytes)| {
            Ok((name, TensorView::new(Dtype::F32, array.shape.clone(), bytes)?))
        });
        views
            .collect::<Result<Vec<_>, _>>()
            .and_then(|views| safetensors::serialize(views, None))
            .map_err(|error| error.to_string())
    }
}
