"""From a job's wheel back to the description that people edit."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from balancer.errors import BalancerError
from balancer.files.shop import Shop
from balancer.files.wheels import WheelForm
from balancer.station.job_planning import holes_of
from balancer.weights import Wheel


def form_of(wheel: Wheel, shop: Shop) -> WheelForm:
    """It lists the planes only where the mode's presets do not give them. Spokes are no part of it."""
    planes = tuple(seat.plane for seat in wheel.seats)
    mode = wheel.mode if wheel.mode in shop.modes else WheelForm.mode
    form = WheelForm(rim=wheel.rim, mode=mode, holes=holes_of(wheel), name=wheel.name)
    with suppress(BalancerError):
        if tuple(seat.plane for seat in form.build(shop).seats) == planes:
            return form
    return replace(form, planes=planes)
