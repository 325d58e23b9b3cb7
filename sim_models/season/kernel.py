"""The store's season, compiled."""

from sim_models.compiling import compile_function, share
from sim_models.season import customers, model, store

share(store.reorder, store.volume_estimate, store.receive, store.sell, store.close)
play = compile_function(store.play, [customers, model], allocates=False)
