"""The forecast finds what prices, events and other drivers did to made-up sales."""

import numpy as np
import pytest
from pytest import approx

from hybrid.forecasting import History, fit
from hybrid.forecasting.drivers import PRICE, UPLIFT, Driver, DriverKind, Drivers
from hybrid.forecasting.holiday_dates import EASTER
from tests.sales import forecast, history, poisson

FLYER, HEAT = Driver(DriverKind.EVENT, "Flyer"), Driver(DriverKind.NUMBER, "heat")
PAST, AHEAD = 104, 6
DATES = np.array([20, 50, 85, PAST + 2])  # the last is the third period of the forecast


def at(periods, values=1.0, otherwise=0.0):
    row = np.full(PAST + AHEAD, otherwise)
    row[periods] = values
    return row


def driven(means, drivers):
    sales = poisson(np.atleast_2d(means)[:, :PAST])
    values = {driver: np.atleast_2d(each) for driver, each in drivers.items()}
    return forecast(sales, AHEAD, drivers=Drivers(values))


def width(found):
    return ((found.quantile(0.9) - found.quantile(0.1)) / found.mean)[0]


def test_three_past_promotions_foretell_the_next_and_the_dip_after_it():
    means = 2000 * at(DATES, 3, 1.0) * at(DATES + 1, 0.6, 1.0)
    found = driven(means, {FLYER: at(DATES)})
    assert found.mean[0] == approx(means[PAST:], rel=0.06)
    assert found.baseline[0] == approx(2000, rel=0.03)
    assert found.notes() == [""]
    (effect,) = found.drivers
    assert (effect.periods, effect.effect, effect.after) == approx((3, 2, -0.4), abs=0.15)
    assert effect.error_saved > 0


def test_the_spread_widens_where_promotions_differed_or_were_few():
    alike, unlike = (
        width(driven(200 * at(DATES, lifts, 1.0), {FLYER: at(DATES)}))
        for lifts in (3, [1.5, 4.5, 3, 3])
    )
    once = width(driven(200 * at(DATES[2:], 3, 1.0), {FLYER: at(DATES[2:])}))
    assert min(unlike[2], once[2]) > 2 * alike[2]
    assert unlike[0] == approx(alike[0], rel=0.3)


def test_a_campaign_at_even_intervals_is_as_sure_as_any():
    dates = [20, 40, 60, 100, PAST + 2]
    assert width(driven(200 * at(dates, 3, 1.0), {FLYER: at(dates)}))[2] < 0.4


def test_an_elasticity_carries_over_to_a_new_price():
    prices = at([*DATES, PAST + 4], [7, 7, 7, 7, 8], 10.0)
    means = 2000 * (prices / 10) ** -3
    found = driven(means, {PRICE: prices})
    assert found.mean[0] == approx(means[PAST:], rel=0.06)
    assert found.baseline[0] == approx(2000, rel=0.03)
    assert found.drivers[0].effect == approx(0.9**-3 - 1, abs=0.04)


def test_any_number_can_drive_demand_and_one_that_does_not_does_no_harm():
    heat = np.random.default_rng(1).normal(15, 6, PAST + AHEAD)
    means = 200 * np.exp(0.04 * (heat - 15))
    assert driven(means, {HEAT: heat}).mean[0] == approx(means[PAST:], rel=0.06)
    assert driven(0 * means + 200, {HEAT: heat}).mean[0] == approx(200, rel=0.04)


def test_an_uplift_scales_mean_and_spread_and_is_taken_out_of_the_past():
    uplift = at([PAST - 2, PAST - 1, PAST + 2, PAST + 3], [1, 1, 0.5, -1])
    found = driven(200 * (1 + uplift), {UPLIFT: uplift})
    plain = driven(200 * (1 + uplift), {UPLIFT: uplift[:PAST]})
    assert plain.mean[0] == approx(200, rel=0.03)
    assert found.mean[0] == approx(plain.mean[0] * [1, 1, 1.5, 0, 1, 1])
    assert found.sd[0] == approx(plain.sd[0] * [1, 1, 1.5, 0, 1, 1], rel=0.01)
    assert found.baseline == approx(plain.mean)


def test_a_product_that_was_never_promoted_borrows_the_effect_of_others():
    flyers = np.array([at(DATES[3:]), *(at(DATES[:3] + n) for n in range(7))])
    assert driven(50 * (1 + flyers), {FLYER: flyers}).mean[0, 2] == approx(100, rel=0.12)


def shops(correlation, seed=0):
    """One product at twelve sites, whose swings have that correlation."""
    normal = np.random.default_rng(seed).normal
    swings = correlation**0.5 * normal(size=PAST) + (1 - correlation) ** 0.5 * normal(
        size=(12, PAST)
    )
    return tuple((f"S{n}", "Tea") for n in range(12)), 100 + 20 * swings


@pytest.mark.parametrize("correlation", [0, 0.6])
def test_errors_go_together_across_sites_as_sales_did(correlation):
    past = History(*shops(correlation), period_days=7)
    assert fit(past).predict(past, 1).correlation == approx(correlation, abs=0.12)


def test_a_shock_that_all_sites_share_is_no_proof_of_a_feast():
    names, sales = shops(0.9)
    sales[:, [10, 62]] += 15  # under one standard deviation, twice
    past = History(names, sales, period_days=7, drivers=Drivers({EASTER: at([10, 62])[None]}))
    assert fit(past).driver_effects == ()


def test_a_successor_takes_over_and_a_similar_product_shows_its_own_size():
    old, launch = np.full(60, 80.0), np.arange(60) >= 50
    successor = forecast(0 * old, like=history(old))
    assert successor.mean == approx(80)
    assert successor.notes() == ["like another"]
    assert forecast(20 * launch, like=history(old)).mean == approx(20, rel=0.1)


def test_a_launch_is_less_sure_than_its_like_and_soon_follows_its_own_sales():
    old = poisson(np.full(60, 100.0))
    assert width(forecast(0 * old, like=history(old)))[0] > 2 * width(forecast(old))[0]
    launched = forecast(460.0 * (np.arange(60) >= 57), like=history(old))
    assert launched.mean == approx(460, rel=0.15)


def test_lumps_that_fall_at_easter_by_chance_make_no_feast_but_easter_eggs_do():
    dice, easter = np.random.default_rng(6), at([10, 62, PAST + 2])
    sales = (dice.random((60, PAST)) < 0.15) * np.ceil(dice.lognormal(2.5, 1, (60, PAST)))
    drivers = Drivers({EASTER: easter[None]})
    sales[1, 62] = 400
    assert forecast(sales, AHEAD, drivers=drivers).drivers == ()
    sales[0, [10, 62]] = 300
    assert forecast(sales, AHEAD, drivers=drivers).mean[0, 2] > 150
