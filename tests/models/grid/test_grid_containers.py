"""What a container means is honoured or refused, and odd magnitudes draw a warning."""

import numpy as np
import pandas as pd
import pytest

import wellflow as wf

GRID = wf.Grid(100.0, 0.1, dx=10.0, shape=(12, 12))
RIVER = {(row, 0): 5.0 + row for row in range(5)}


def test_masks_in_a_list_are_kept():
    raster = np.ma.masked_equal(np.where(np.eye(12), -9999.0, 1e-3), -9999.0)
    with pytest.raises(wf.InputError, match=r"recharge must be finite; cell \(0, 0\)"):
        GRID.simulate([1, 1], recharge=[raster, raster])
    holed = wf.Grid(100.0, 0.1, dx=10.0, active=~raster.mask)
    np.testing.assert_allclose(holed.simulate([1, 1], recharge=[raster] * 2).budget.recharge, 13.2)


@pytest.mark.parametrize(
    "series", [pd.Series(RIVER), pd.Series(RIVER).rename_axis(["row", "col"]).swaplevel()]
)
def test_a_series_of_cells_is_a_dictionary(series):
    def heads(resistance, wells):
        grid = wf.Grid(100.0, 1e-4, dx=10.0, shape=(5, 5), resistance=resistance, stage=20.0)
        return grid.steady(wells).heads

    wells = {(2, 4): 100.0}
    np.testing.assert_array_equal(heads(series, pd.Series(wells)), heads(RIVER, wells))


@pytest.mark.parametrize(
    ("recharge", "message"),
    [
        (pd.Series(1e-3, pd.date_range("2020", periods=12, freq="MS")), "labelled by time"),
        (pd.Series(1e-3, pd.period_range("2020", periods=12, freq="M")), "labelled by time"),
        (pd.DataFrame(1e-3, pd.to_timedelta(range(12), "D"), range(12)), "labelled by time"),
        (pd.Series(np.arange(12.0)).rename_axis("row"), "runs along row"),
        (pd.DataFrame(np.eye(12)).rename_axis(index="x", columns="y"), "transpose"),
        (pd.Series([1.0, 2.0], [(0, 0), (0, 0)]), "twice"),
        (pd.Series(RIVER), r"cell \(0, 1\) has nan"),
        (pd.Series(RIVER).rename_axis(["x", "y"]), "labelled by x and y"),
    ],
)
def test_labels_that_are_not_a_map_are_refused(recharge, message):
    with pytest.raises(wf.InputError, match=message):
        GRID.simulate(np.full(12, 30.0), recharge=recharge)


def test_a_map_that_is_upside_down_is_announced():
    table = GRID.simulate([1.0], {(2, 3): 5.0}).to_frame()
    with pytest.warns(wf.WellflowWarning, match="y labels of initial_head"):
        GRID.simulate([1.0], initial_head=table.pivot(index="y", columns="x", values="head"))


def test_a_flat_recharge_as_long_as_the_run_is_announced():
    with pytest.warns(wf.WellflowWarning, match="a value for each step too"):
        GRID.simulate(np.ones(12), recharge=np.arange(12.0))


def test_tables_pair_by_their_labels():
    values = pd.DataFrame([[1.0, 2.0], [3.0, 4.0]], ["n", "s"], ["w", "e"])
    grid = wf.Grid(values, values.iloc[::-1, ::-1] / 10, dx=1.0)
    np.testing.assert_array_equal(grid.storativity, values / 10)


def test_a_storativity_above_one_is_announced():
    with pytest.warns(wf.WellflowWarning, match="storativity is 10"):
        wf.Grid(100.0, [0.1, 10.0], dx=1.0)


@pytest.mark.parametrize("marker", [-9999.0, 1e30, -3.4028235e38])
def test_markers_of_missing_values_are_announced(marker):
    with pytest.warns(wf.WellflowWarning, match=r"in cell \(0, 1\), which often marks"):
        wf.Grid(1.0, 0.1, dx=1.0, fixed_head=[5.0, marker, np.nan])


def test_too_many_cells_are_refused_before_they_are_converted():
    with pytest.raises(wf.InputError, match="the limit is 50,000,000"):
        wf.Grid(np.broadcast_to(np.float32(1), (20_000, 20_000)), 0.1, dx=1.0)
