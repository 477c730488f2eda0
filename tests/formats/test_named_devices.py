import pytest

from qiskit_remote_routing import named_device
from qiskit_remote_routing.formats.devices import NAMED_DEVICES

# Qubits, native CNOTs, diameter, and whether every edge runs both ways.
SHAPES = {
    "qx2": (5, 6, 2, False),
    "qx4": (5, 6, 2, False),
    "qx5": (16, 22, 8, False),
    "q20": (20, 74, 5, True),
}


@pytest.mark.parametrize("name", NAMED_DEVICES)
def test_shape(name):
    device = named_device(name)
    shape = (device.size(), len(device.get_edges()), device.distance_matrix.max(), device.is_symmetric)
    assert shape == SHAPES[name]


def test_qubit_2_of_qx2_is_every_other_qubits_target():
    assert {a for a, b in named_device("qx2").get_edges() if b == 2} == {0, 1, 3, 4}


def test_any_letter_case():
    assert named_device("QX4") == named_device("qx4")


def test_each_call_gives_a_new_map():
    named_device("qx2").make_symmetric()
    assert not named_device("qx2").is_symmetric


@pytest.mark.parametrize("name", ["qx3", "", None, 20, ["qx2"]])
def test_unknown_name_lists_the_choices(name):
    with pytest.raises(ValueError, match="'qx2', 'qx4', 'qx5', 'q20'"):
        named_device(name)
