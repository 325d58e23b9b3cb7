"""The manifest stays small however many trucks there are."""

from sim_models.network.manifest import Cargo, convoys, manifest
from sim_models.network.simulation import observe
from tests.small_networks import Sketch


def shipped(first, second, vehicle_size):
    sketch = Sketch(1).vendor("Vendor/A").vendor("Vendor/B").stock("Shop/A").stock("Shop/B")
    sketch.lane("Vendor/A", "Shop/A", {"quantity": first}, vehicle_size=vehicle_size)
    network, rules = sketch.lane("Vendor/B", "Shop/B", {"quantity": second}).build()
    return network, observe(network, rules, 1, range(1))


def test_alike_full_trucks_are_one_item():
    assert list(convoys(*shipped(10_000_000.25, 3, vehicle_size=1))) == [
        Cargo(1, 0, 0, 0, 1, trucks=10_000_000),
        Cargo(10_000_001, 0, 0, 0, 0.25),
        Cargo(10_000_001, 1, 0, 0, 0.75),
        Cargo(10_000_002, 1, 0, 0, 1, trucks=2),
        Cargo(10_000_004, 1, 0, 0, 0.25),
    ]


def test_the_manifest_lists_them_one_by_one():
    loads = [(each.truck, each.route, each.quantity) for each in manifest(*shipped(25, 5, 10))]
    assert loads == [(1, 0, 10), (2, 0, 10), (3, 0, 5), (3, 1, 5)]
