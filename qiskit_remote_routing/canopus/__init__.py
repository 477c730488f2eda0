"""The CANOPUS paper's SWAP search: SWAPs merged into blocks, found by a beam over a commutation graph."""
