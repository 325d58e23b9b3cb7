"""A search of your own: try points around the best so far, ever closer to it."""

import numpy as np

import hybrid


def shrinking_cloud(evaluator: hybrid.Evaluator) -> None:
    best = evaluator.space.start
    while True:  # the evaluator ends the search when the budget or the time is spent
        spread = 0.2 * (1.01 - evaluator.progress)
        cloud = best + spread * evaluator.random.standard_normal((10, evaluator.space.size))
        evaluator.redraw()
        tried = evaluator.evaluate([best, *cloud], evaluator.replications_for(300))
        best = tried[int(np.argmin(evaluator.score(tried)))].position
        evaluator.recommend(best)


print(hybrid.run("tiny", loop=shrinking_cloud, budget=500))
