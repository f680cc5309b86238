"""Registered wrenches whose adapters have the same USB serial number."""

from datetime import date

import pytest

from torquepass.text.errors import BadInput
from torquepass.wrenches import flags
from torquepass.wrenches.register import by_serial, changing_register
from torquepass.wrenches.wrench import RegisteredWrench
from torquepass_drivers import LinkError
from torquepass_drivers.ports import PortInfo, locate


def port_of_good(monkeypatch, usb_serial, other_port, other_year, plugged_in):
    """GOOD is registered on COM5. Gives the port that a job with it would open."""
    common = {"model": "M", "min_nm": 20, "max_nm": 200, "protocol": "line", "certificate": "C"}
    common |= {"counted": "", "usb_serial": usb_serial}
    with changing_register() as register:
        register |= by_serial(
            [
                RegisteredWrench(serial="GOOD", port="COM5", due=date(2099, 1, 1), **common),
                RegisteredWrench(
                    serial="OTHER", port=other_port, due=date(other_year, 1, 1), **common
                ),
            ]
        )
    ports = [PortInfo(device, "", usb_serial) for device in plugged_in]
    monkeypatch.setattr(flags, "list_ports", lambda: ports)
    way = flags.WrenchFlags(wrench="GOOD").setup().connection
    return locate(way.port, way.usb_serial, ports) if way.usb_serial else way.port


@pytest.mark.parametrize(
    ("other_port", "other_year", "plugged_in"),
    [
        ("COM6", 2020, "COM6"),
        ("COM6", 2020, "COM5"),
        ("COM5", 2099, "COM5"),
        ("COM6", 2099, "COM6"),
    ],
)
def test_the_other_wrench_is_not_taken_for_it(monkeypatch, other_port, other_year, plugged_in):
    with pytest.raises((BadInput, LinkError), match=r"0001.*--port"):
        port_of_good(monkeypatch, "0001", other_port, other_year, [plugged_in])
    assert flags.WrenchFlags(wrench="GOOD", port="COM9").setup().connection.port == "COM9"


def test_with_both_plugged_in_each_has_its_own_port(monkeypatch):
    assert port_of_good(monkeypatch, "0001", "COM6", 2020, ["COM5", "COM6"]) == "COM5"


def test_copies_of_an_adapter_are_not_followed_but_a_shared_cable_is(monkeypatch):
    assert port_of_good(monkeypatch, "FT4XK2PQ", "COM6", 2020, ["COM6"]) == "COM5"
    assert port_of_good(monkeypatch, "FT4XK2PQ", "COM5", 2020, ["COM8"]) == "COM8"
