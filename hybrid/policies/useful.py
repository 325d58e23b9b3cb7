"""When an order can still be of use."""

import numpy as np

from sim_models.network.model import Network
from sim_models.network.rules import Rules


def without_useless_orders(network: Network, rules: Rules) -> Rules:
    """With a quantity of 0 where goods would come too late. If the business goes on, none do."""
    useless = rules.has_rule & ~network.useful_orders
    if not useless.any():
        return rules
    nothing = Rules.blank(network)
    nothing.quantity[:] = 0.0
    return Rules(np.where(useless[:, :, np.newaxis], nothing.cells, rules.cells))
