"""Routes that lose a part of what they release. How much is known only when the goods arrive."""

from sim_models.network.modules.inventory import Consignment


def apply_yield(goods: Consignment, mean_yield: float, drawn_yield: float) -> None:
    """Reduce goods that have just been sent to their yield. Lots of every date lose alike."""
    sent = goods.quantity
    goods.write_off((1 - mean_yield) * sent)
    goods.surprise = (drawn_yield - mean_yield) * sent
    goods.lots = {last: drawn_yield * quantity for last, quantity in goods.lots.items()}
