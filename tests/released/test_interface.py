"""A program that was written against the release finds every name, argument and attribute that it used."""

import dataclasses
import pickle
import pkgutil

import numpy as np
import pytest

import ffsym

from . import interface, systems
from .comparison import baseline

pytestmark = pytest.mark.usefixtures("without_advice")

SIGNATURES, OBJECTS = baseline("signatures"), baseline("objects")


def test_every_name_is_still_exported():
    names = baseline("names")["ffsym"]
    assert set(names) <= set(ffsym.__all__)
    assert [name for name in names if not hasattr(ffsym, name)] == []


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_released_call_still_fits(name):
    now = interface.signature(pkgutil.resolve_name(name))
    assert list(interface.broken_calls(now, SIGNATURES[name])) == []


@pytest.mark.parametrize("name", OBJECTS)
def test_an_object_keeps_its_members(name):
    thing, released = interface.specimens()[name], OBJECTS[name]
    assert set(released["classes"]) <= set(interface.exported_classes_of(thing))
    assert [
        member for member in (*released["attributes"], *released["methods"]) if not hasattr(thing, member)
    ] == []
    for method, parameters in released["methods"].items():
        if parameters is not None:
            now = interface.signature(getattr(thing, method))
            assert list(interface.broken_calls(now, parameters)) == [], method


@pytest.mark.parametrize("name", [name for name, released in OBJECTS.items() if released["fields"]])
def test_a_dataclass_keeps_its_fields_and_is_immutable(name):
    thing, fields = interface.specimens()[name], OBJECTS[name]["fields"]
    assert set(fields) <= set(interface.public_fields(thing))
    with pytest.raises(AttributeError):
        setattr(thing, fields[0], getattr(thing, fields[0]))


def supporting(operation):
    return [name for name, released in OBJECTS.items() if operation in released["dataclass operations"]]


@pytest.mark.parametrize("name", supporting("asdict"))
def test_asdict_gives_every_field(name):
    assert set(OBJECTS[name]["fields"]) <= set(dataclasses.asdict(interface.specimens()[name]))


@pytest.mark.parametrize("name", supporting("replace"))
def test_replace_makes_a_copy(name):
    thing = interface.specimens()[name]
    copy = dataclasses.replace(thing)
    assert type(copy) is type(thing)
    for field in OBJECTS[name]["fields"]:
        if (value := getattr(copy, field)) is not getattr(thing, field):
            np.testing.assert_equal(_comparable(value), _comparable(getattr(thing, field)))


def _comparable(value):
    return dict(value) if hasattr(value, "keys") else value


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("pair", {"gamma": 0.05}),
        ("smooth ramp", {"speed": 0.5}),
        ("smooth ramp", {"stop": 0.3, "rounding": 0.2, "order": 4}),
        ("tapered ramp", {"speed": 0.5}),
        ("limits", {"max_slew": 2.0}),
        ("thermal state", {"occupation": 4.0}),
        ("bath", {"temperature": 9.0}),
        ("engine", {"size": 50}),
    ],
)
def test_settings_can_be_changed_rebuilt_hashed_and_pickled(name, change):
    thing = interface.specimens()[name]
    changed = dataclasses.replace(thing, **change)
    arguments = {field: getattr(thing, field) for field in OBJECTS[name]["fields"]}
    assert changed == type(thing)(**arguments | change)
    assert changed != thing
    assert type(thing)(**dataclasses.asdict(thing)) == thing
    assert len({thing, dataclasses.replace(thing), changed}) == 2
    assert pickle.loads(pickle.dumps(changed)) == changed


def test_a_replaced_ramp_has_its_own_duration():
    ramp = dataclasses.replace(systems.ramp("paper"), stop=0.33, speed=0.5)
    assert ramp.duration == pytest.approx((1 + 2 * 0.1) / 0.5, rel=1e-14)


@pytest.mark.parametrize("name", ["verification", "model verification"])
def test_a_verification_that_passed_is_true(name):
    verification = interface.specimens()[name]
    assert verification.passed
    assert verification


def test_the_errors_and_warnings_keep_their_bases():
    assert issubclass(ffsym.InputError, ValueError)
    assert issubclass(ffsym.InfeasibleError, ValueError)
    assert issubclass(ffsym.ValidityWarning, UserWarning)
    assert issubclass(ffsym.AccuracyWarning, UserWarning)
