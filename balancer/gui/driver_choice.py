"""Choosing a driver from the registry, and where its device is."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial

from balancer.files.drivers.entry import Address, Driver
from balancer.files.drivers.registry import all_drivers, load_driver
from balancer.files.editing import Value
from balancer.files.machine import Machine
from balancer.gui.kit.buttons import Action
from balancer.gui.kit.dialogs import Choice
from balancer.gui.kit.entry import Entry
from balancer.gui.kit.lists import Item
from balancer.gui.kit.theme import Tone
from balancer.gui.session import Session
from drivers import DriverError

Save = Callable[[Mapping[str, Value]], None]


def named_device(machine: Machine) -> str:
    settings = machine.settings_of(machine.driver)
    return str(settings.get("port") or settings.get("device") or "")


def choose_driver(session: Session, save: Save) -> None:
    loaded, broken = all_drivers()
    items = [
        Item(
            [name, driver.about],
            partial(choose_device, session, save, name),
            name == session.station.machine.driver,
        )
        for name, driver in loaded.items()
    ]
    items += [
        Item([name, "failed to load"], partial(session.failed.emit, why)) for name, why in broken.items()
    ]
    session.ask(Choice("Driver", items, (1, 3)))


def choose_device(session: Session, save: Save, name: str) -> None:
    """A driver is saved together with its port, or the screen could not open next time."""
    driver = load_driver(name)
    if driver.address is not None:
        _ask_address(session, save, name, driver, driver.address)
    elif session.station.machine.driver != name:
        save({"driver": name})
    else:
        session.say(f"The {name} needs no port. Choose another driver first.", Tone.PLAIN)


def _ask_address(session: Session, save: Save, name: str, driver: Driver, address: Address) -> None:
    def use(text: str) -> None:
        save({"driver": name, f"{name}.{address.key}": text if text or address.required else None})

    def type_it() -> None:
        now = str(session.station.machine.settings_of(name).get(address.key, ""))
        session.ask(Entry(address.title, address.hint, now, use))

    try:
        items = [Item([device, about], partial(use, device)) for device, about in driver.devices()]
        empty = "None was found." if address.required else "None is listed."
    except DriverError as error:
        items, empty = [], error.message.seen.partition(". ")[0].partition(";")[0].rstrip(".") + "."
    actions = [Action(f"Type a {address.key}", "T", type_it)]
    if not address.required:
        actions.append(Action("Name none", "N", partial(use, "")))
    session.ask(Choice(address.title, items, (1, 2), actions, empty))
