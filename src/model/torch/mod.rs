//! The torch engine: the networks as TorchScript modules, on a CPU or a CUDA device by the same
//! code.

mod backend;

use std::collections::BTreeMap;

pub use backend::{Torch, TorchTable};
use tch::{CModule, Kind, TchError, Tensor};

pub use super::architectures::binned::{Reading, Recurrent, State};
use super::{Design, Device, EngineError, Input, Network, Table, Weights};

impl From<TchError> for EngineError {
    fn from(error: TchError) -> Self {
        // libtorch appends a C++ stack trace.
        let text = error.to_string();
        Self(format!(
            "libtorch: {}",
            text.split("Exception raised from").next().unwrap_or(&text).trim()
        ))
    }
}

impl From<Device> for tch::Device {
    fn from(device: Device) -> Self {
        match device {
            Device::Cpu => Self::Cpu,
            Device::Cuda(index) => Self::Cuda(index),
        }
    }
}

/// One loaded module.
pub struct Module {
    module: CModule,
    device: tch::Device,
    packed: Vec<i32>,
}

impl Module {
    pub fn load(mut bytes: &[u8], device: Device) -> Result<Self, EngineError> {
        // The workers are the parallelism. Shapes change with every call, so specialising on them
        // would only cost.
        tch::set_num_threads(1);
        tch::jit::f_set_profiling_mode(false)?;
        tch::jit::f_set_graph_executor_optimize(false)?;
        let module = CModule::load_data_on_device(&mut bytes, device.into())?;
        Ok(Self { module, device: device.into(), packed: Vec::new() })
    }

    /// Makes one transfer to the device and one back.
    pub fn run(&mut self, input: &Input, output: &mut Vec<f32>) -> Result<(), EngineError> {
        let _no_gradients = tch::no_grad_guard();
        let arguments = arguments(input, self.device, &mut self.packed)?;
        let result = self.module.forward_ts(&arguments)?.f_to_device(tch::Device::Cpu)?;
        let count = result.numel();
        output.resize(count, 0.0);
        Ok(result.f_copy_data(output, count)?)
    }
}

/// Each table as its columns, row starts and values, then each index. They travel in one buffer.
pub fn arguments(
    input: &Input,
    device: tch::Device,
    packed: &mut Vec<i32>,
) -> Result<Vec<Tensor>, TchError> {
    packed.clear();
    let mut lengths = Vec::new();
    for table in &input.tables {
        packed.extend(table.entries().iter().map(|entry| entry.0 as i32));
        packed.extend(
            table
                .rows()
                .scan(0, |start, row| Some(std::mem::replace(start, *start + row.len() as i32))),
        );
        packed.extend(table.entries().iter().map(|entry| entry.1.to_bits().cast_signed()));
        lengths.extend(
            [table.entries().len(), table.row_count(), table.entries().len()]
                .map(|length| length as i64),
        );
    }
    for index in &input.indices {
        packed.extend(index.iter().map(|&row| row as i32));
        lengths.push(index.len() as i64);
    }
    let parts =
        Tensor::f_from_slice(packed)?.f_to_device(device)?.f_split_with_sizes(lengths, 0)?;
    let typed = |(at, part): (usize, Tensor)| match at {
        at if at >= 3 * input.tables.len() => part.f_to_kind(Kind::Int64),
        at if at % 3 == 2 => part.f_view_dtype(Kind::Float),
        _ => Ok(part),
    };
    parts.into_iter().enumerate().map(typed).collect()
}

/// The tables and the indices among a module's [`arguments`].
pub fn unpack<'a>(tables: &[Table], arguments: &'a [Tensor]) -> (Vec<TorchTable>, &'a [Tensor]) {
    let (parts, indices) = arguments.split_at(3 * tables.len());
    let table = |(parts, table): (&[Tensor], &Table)| {
        let [columns, starts, values] = [0, 1, 2].map(|at| parts[at].shallow_clone());
        TorchTable::Sparse { columns, starts, values, width: table.width() as i64 }
    };
    (parts.chunks(3).zip(tables).map(table).collect(), indices)
}

/// A network's matrices as the one vector that it outputs.
pub fn flatten(matrices: &[Tensor]) -> Tensor {
    match matrices {
        [only] => only.view([-1]),
        _ => Tensor::cat(&matrices.iter().map(|matrix| matrix.view([-1])).collect::<Vec<_>>(), 0),
    }
}

/// The bytes of a network's TorchScript module, with the weights as its constants.
pub fn trace(network: Network, design: &Design, weights: &Weights) -> Result<Vec<u8>, EngineError> {
    let constant = |name: String, shape: &[usize]| {
        let tensor = Tensor::from_slice(weights.values(&name))
            .view(&*shape.iter().map(|&size| size as i64).collect::<Vec<_>>());
        (name, tensor)
    };
    let arrays: BTreeMap<_, _> = network
        .parameters(design)
        .into_iter()
        .map(|parameter| constant(parameter.name, &parameter.shape))
        .collect();
    let architecture = design.architecture.network();
    let example = match network {
        Network::Steps => architecture.example_input(design),
        _ => network.input(design).with_two_rows(),
    };
    let _no_gradients = tch::no_grad_guard();
    let inputs: Vec<Tensor> =
        arguments(&example, tch::Device::Cpu, &mut Vec::new())?.iter().map(Tensor::copy).collect();
    let module = CModule::create_by_tracing(
        &format!("{network:?}"),
        "forward",
        &inputs,
        &mut |arguments| {
            let (tables, indices) = unpack(&example.tables, arguments);
            let b = &Torch { arrays: &arrays, training: false };
            vec![flatten(&architecture.run_on_torch(network, design, b, &tables, indices))]
        },
    )?;
    let io_error =
        |error: std::io::Error| EngineError(format!("cannot write a temporary file: {error}"));
    let scratch = tempfile::tempdir().map_err(io_error)?;
    let path = scratch.path().join("module.pt");
    module.save(&path)?;
    std::fs::read(path).map_err(io_error)
}
