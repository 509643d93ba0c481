import pytest
from files_support import seeded
from hypothesis import given
from hypothesis import strategies as st

from ffspt_ros.inputs.sites.headers import axis_of, id_rank, job_key_of, pair_order

AXES = {
    "lat": ["lat", "latitude wgs84", "dec lat va", "decimal latitude", "latitude / latitud", "breite", "lat dd"],
    "lon": ["lng", "long dd", "longitude measure", "longitud", "länge", "gps lon", "longitude (x)"],
    "x": ["x", "point x", "easting"],
    "y": ["y", "y coord", "northing (m)"],
}


@seeded
@given(st.sampled_from([str.upper, str.lower, str.title]), st.sampled_from([" ", "_", "-", ".", "\n", "\xa0"]))
def test_case_and_punctuation_never_change_what_a_name_means(case, space):
    def respelled(name):
        return f" {case(name).replace(' ', space)} "

    for axis, names in AXES.items():
        assert {axis_of(respelled(name))[0] for name in names} == {axis}
    assert id_rank(respelled("station id")) == id_rank("station id")
    assert job_key_of(respelled("max hold s")) == "max_hold_s"


@seeded
@given(st.text(max_size=30))
def test_no_name_is_both_an_axis_and_an_id(name):
    assert axis_of(name) is None or id_rank(name) is None
    assert pair_order(name) in (None, "lat", "lon")


@pytest.mark.parametrize("name", ["platform", "salmon", "later", "longitudinal slope", "Lat/Lon", "max", "year"])
def test_look_alikes_are_no_axis(name):
    assert axis_of(name) is None


def test_the_order_in_which_names_suit_ids():
    names = ["ID", "MonitoringLocationIdentifier", "Station", "code", "Name", "OBJECTID"]
    assert [id_rank(name) for name in names] == sorted({id_rank(name) for name in names})
    assert [id_rank(name) for name in ("Site type", "NO3 (mg/L)", "depth")] == [None] * 3
