"""The trucks, as SimPy processes. Their times don't depend on what they carry."""

from collections.abc import Generator, Iterator
from itertools import count

import numpy as np
import simpy

from sim_models.arrays import Floats
from sim_models.dispatch.model import Dispatch
from sim_models.sampling import Sampler, name_key, variates


class Roads:
    """Travel and service times. The k-th tour to start meets the k-th draws, on any truck."""

    def __init__(self, model: Dispatch) -> None:
        stops = model.stops
        self._sampler = Sampler.of([time for stop in stops for time in (stop.travel, stop.service)])
        self._keys = np.array(
            [name_key((kind, stop.name)) for stop in stops for kind in ("travel", "service")],
            np.uint64,
        )

    def tours(self, seed: int, replication: int, expected: int) -> Iterator[list[float]]:
        """Yield each tour's times: from leaving each stop to leaving the next, then the way
        home."""
        done = 0
        for doubling in count():
            wanted = expected << doubling
            uniform = variates(seed, self._keys, range(replication, replication + 1), wanted)[0]
            times = self._sampler.at(np.arange(len(self._keys))[:, None], uniform[:, done:])
            home, loading, travel, unloading = times[0], times[1], times[2::2], times[3::2]
            yield from np.vstack([loading, travel + unloading, home]).T.tolist()
            done = wanted


def timetable(model: Dispatch, trucks: int, tours: Iterator[list[float]]) -> list[Floats]:
    """[retailer]: the times at which a truck has finished unloading there."""
    environment = simpy.Environment()
    unloaded: list[list[float]] = [[] for _ in model.retailers]

    def truck(first_start: float) -> Generator[simpy.Event, None, None]:
        yield environment.timeout(first_start)
        for loading, *calls, home in tours:
            yield environment.timeout(loading)
            for times, call in zip(unloaded, calls, strict=True):
                yield environment.timeout(call)
                times.append(environment.now)
            yield environment.timeout(home)

    headway = model.tour_time / trucks
    for number in range(trucks):
        environment.process(truck(number * headway))
    environment.run(until=model.end)
    return [np.array(times) for times in unloaded]
