"""A name may stand for one scenario, or for several."""

from hybrid import load
from hybrid.scenario import expand
from tests.tables import SHOP, faults, save_folder


def test_the_chains_are_a_set_of_twelve():
    names = [load(each).name for each in expand("chains")]
    assert names == [f"{n:02}-{'high' if n <= 7 else 'low'}" for n in range(1, 13)]
    assert "01-high" in faults("chains")[0].remedy


def test_a_folder_of_scenarios_stands_for_them_and_any_other_name_for_itself(tmp_path):
    inner = [str(save_folder(SHOP, tmp_path / name)) for name in ("a", "b")]
    assert expand(tmp_path) == inner
    assert expand(save_folder(SHOP, tmp_path)) == [str(tmp_path)]
    assert (expand("tiny"), expand("nothing")) == (["tiny"], ["nothing"])
