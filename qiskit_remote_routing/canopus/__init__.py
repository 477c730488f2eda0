"""The ISA-aware router: SWAPs merged into blocks, found by beam search over a commutation graph."""
