import re

from files_support import seeded
from hypothesis import given
from hypothesis import strategies as st

from ffspt_ros.outputs.export.names import unique_names


@seeded
@given(st.lists(st.sampled_from(["a/b", "a_b", "A_B", "a_b-2", "..", "NUL", "é" * 99]) | st.text(min_size=1)))
def test_names_are_plain_short_and_distinct(texts):
    names = unique_names(texts, 31)
    assert len({name.casefold() for name in names}) == len(texts)
    assert all(re.fullmatch(r"\w[\w-]*", name) and len(name.encode()) <= 31 and name != "NUL" for name in names)
