"""What each family declares of its parameters is true. A new family is tested by existing."""

import numpy as np
import pytest

from wellflow.models.catalogue import FORMS, declared
from wellflow.models.forward.line_sources import source_rows
from wellflow.models.forward.packing import columns
from wellflow.models.forward.screens import CoreLevel
from wellflow.models.parameters import TIME, Parameter, Scales, Trial

TEST = Scales(first=1e-3, last=10.0, distance=30.0, rate=800.0, drawdown=1.0, offsets=((30, 0),))
TIMES = np.geomspace(1e-2, 10, 7)


def typical(blank):
    """The aquifer with each estimated parameter in the middle of its likely range."""
    own = {name: each.parameter for name, each in blank.parameters().items()}
    space = {name: each for name, each in own.items() if each.role == "estimated"}

    def value_of(name):
        found = next((each for key, each in space.items() if key.endswith(name)), None)
        return found.likely(Trial(0.5, TEST, value_of)) if found else 20.0

    measured = {name: 20.0 for name, each in own.items() if each.role == "measured"}
    return blank.with_values(measured | {name: value_of(name) for name in space})


@pytest.mark.parametrize("blank", FORMS.values(), ids=list(FORMS))
def test_drawdown_halves_by_the_declared_scaling(blank):
    aquifer = typical(blank)
    scaled = aquifer.with_values(
        {
            name: each.value * 2**each.parameter.scaling
            for name, each in aquifer.parameters().items()
        }
    )
    whole, half = (each.drawdown(30, TIMES, 800, thinning=False) for each in (aquifer, scaled))
    assert whole[-1] > 0.01
    assert 2 * half == pytest.approx(whole, rel=1e-7), "a parameter's `scaling` is wrong"


def test_a_parameter_must_state_its_scaling_and_where_a_fit_starts():
    with pytest.raises(TypeError, match="scaling"):
        Parameter(TIME, "a resistance", likely=lambda trial: trial.share)
    with pytest.raises(TypeError, match="a resistance: give `likely`"):
        Parameter(TIME, "a resistance", scaling=-1)


def test_limits_follow_the_sign_unless_they_are_given():
    for sign, allowed in (("any", [True, True, True]), ("positive", [False, False, True])):
        parameter = Parameter(TIME, "a shift", "measured", sign, scaling=0)
        assert parameter.allows(np.array([-1.0, 0.0, 1.0])).tolist() == allowed


def test_records_that_cross_as_tuples_have_the_order_that_the_core_names():
    assert CoreLevel._fields == tuple(vars(columns("level")))
    assert source_rows(x=1, y=2, radius=3, weight=[4]).tolist() == [[1, 2, 3, 4]]


@pytest.mark.parametrize("blank", FORMS.values(), ids=list(FORMS))
def test_a_name_has_one_dimension_in_all_models(blank):
    """Descriptions and tables look a parameter's unit up by its name alone."""
    for name, each in blank.parameters().items():
        assert declared(name).dimension == each.parameter.dimension, name
