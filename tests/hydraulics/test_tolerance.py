import pickle

from benchrig.hydraulics.chain import Branch, Load
from benchrig.hydraulics.elements import Cavity
from benchrig.hydraulics.pipe import Pipe
from benchrig.hydraulics.tolerance import Toleranced, tolerances_in, with_names, with_values

BORE = Toleranced(0.01, 1e-4, "bore", "m")
LOAD = Load((Pipe(1, BORE), Branch((Pipe(0.1, BORE), Cavity(Toleranced(1e-4, 3e-6, unit="m^3"))))))


def test_values_without_a_name_are_named_after_their_place():
    found = tolerances_in(with_names(LOAD, "load"))
    assert {name: value.u95 for name, value in found.items()} == {"bore": 1e-4, "load.chain[2].chain[2].volume": 3e-6}


def test_a_name_is_replaced_everywhere_and_the_rest_keeps_its_tolerance():
    changed = with_values(LOAD, {"bore": 0.02, "absent": 1})
    assert changed == Load((Pipe(1, 0.02), Branch((Pipe(0.1, 0.02), Cavity(1e-4)))))
    assert [value.unit for value in tolerances_in(changed).values()] == ["m^3"]
    assert LOAD.chain[0].diameter is BORE


def test_tolerances_survive_the_way_to_another_process():
    assert vars(pickle.loads(pickle.dumps(LOAD)).chain[0].diameter) == {"u95": 1e-4, "name": "bore", "unit": "m"}
