"""Qiskit's importer of OpenQASM 3, extended to what people and exporters write. Needs the ``qasm3`` extra.

Only this folder uses the importer's private names. The survey has measured the program's text. What depends
on values, such as the rounds of a loop, is counted against the limits here.
"""

from .control_flow import ControlFlowImporter
from .declarations import DeclarationImporter
from .operations import OperationImporter


class Importer(DeclarationImporter, OperationImporter, ControlFlowImporter):
    """``convert`` turns a syntax tree into a circuit."""
