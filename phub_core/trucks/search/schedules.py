"""What a lane costs under its best schedule.

    cost = price · (scheduled + spot_premium · mean[max(need − scheduled, 0)])

The n-th truck is scheduled where spot_premium · P(need ≥ n) exceeds 1. With round trips, both directions decide.
"""

import math

import numpy as np

from phub_core.arrays import Ints
from phub_core.compute.kernel import helper, inlined, signed
from phub_core.trucks.network import NONE
from phub_core.trucks.search.board import NOTHING, Lanes, Loads


@inlined
def schedule_with(lanes: Lanes, lane: int, loads: Loads, row: int) -> tuple[float, int]:
    """The cost and the scheduled trucks of the lane, if it also carried this row of `loads`."""
    if loads.daily.shape[1]:
        return _for_many_days(lanes, lane, loads.daily, row)
    need, price, back = math.ceil(lanes.loads.sizes[lane] + loads.sizes[row]), lanes.price[lane], lanes.back[lane]
    if back == NONE:
        return price * need, need
    need_back, both_ways = math.ceil(lanes.loads.sizes[back]), price + lanes.price[back]
    one_way = lanes.spot_premium * (price if need > need_back else lanes.price[back])
    if both_ways <= one_way:
        return both_ways * max(need, need_back), max(need, need_back)
    return both_ways * min(need, need_back) + one_way * abs(need - need_back), min(need, need_back)


@helper
def _for_many_days(lanes: Lanes, lane: int, daily: Ints, row: int) -> tuple[float, int]:
    """The cost is convex in the trucks, so ever longer steps from their present number find the best."""
    back, days = lanes.back[lane], daily.shape[1]
    price = lanes.price[lane] + (0.0 if back == NONE else lanes.price[back])
    trucks, fewest, most, step = lanes.trucks[lane], 0, 1 << 40, 1
    while True:
        spot = saved_by_one_more = added_by_one_less = 0.0
        for direction in range(1 if back == NONE else 2):
            way, extra = (back, NOTHING) if direction else (lane, row)
            spot_trucks, days_short, days_full = _tally(lanes.loads.daily[way], daily[extra], lanes.shift, trucks)
            spot_price = lanes.price[way] * lanes.spot_premium / days
            spot += spot_price * spot_trucks
            saved_by_one_more += spot_price * days_short
            added_by_one_less += spot_price * days_full
        if saved_by_one_more > price and trucks < most:
            fewest = trucks + 1
            trucks = min(trucks + step, (fewest + most) // 2)
        elif added_by_one_less < price and trucks > fewest:
            most = trucks - 1
            trucks = max(trucks - step, (fewest + most) // 2)
        else:
            return price * trucks + spot, trucks
        step *= 2


@inlined
def _tally(load: Ints, extra: Ints, shift: int, trucks: int) -> tuple[int, int, int]:
    """The spot trucks of all days; on how many days the scheduled trucks are too few; and on how many all are needed.

    Each step is cut to 32 bits and none compares, so that eight days fit a vector.
    """
    shift &= 31
    rounding, zero, one = (1 << shift) - 1, np.uint32(0), np.uint32(1)
    scheduled = np.uint32(trucks)
    spot_trucks = days_short = days_spare = zero
    for day in range(len(load)):
        need = np.uint32(np.uint32(load[day] + extra[day] + rounding) >> shift)
        paid = max(need, scheduled)
        spot, spare = np.uint32(paid - scheduled), np.uint32(paid - need)
        spot_trucks = np.uint32(spot_trucks + spot)
        days_short = np.uint32(days_short + min(spot, one))
        days_spare = np.uint32(days_spare + min(spare, one))
    return signed(spot_trucks), signed(days_short), len(load) - signed(days_spare)
