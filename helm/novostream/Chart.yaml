apiVersion: v2
name: novostream
description: De novo peptide sequencing from tandem mass spectra, as a gRPC service
type: application
version: 0.3.0
appVersion: 0.3.0
kubeVersion: ">=1.25.0-0"
keywords: [proteomics, mass-spectrometry, grpc]
