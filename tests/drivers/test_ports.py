import sys

import pytest

from torquepass_drivers import LinkError
from torquepass_drivers.ports import PortInfo, locate, unique_usb_serial_at

PORTS = [
    PortInfo("COM1", "built in", None),
    PortInfo("COM3", "scale", "SCALE"),
    PortInfo("COM4", "wrench", "WRENCH"),
    PortInfo("COM5", "clone", "0001"),
    PortInfo("COM6", "clone", "0001"),
]


@pytest.mark.parametrize("last_seen_at", ["COM4", "COM9", "COM3", "COM1"])
def test_an_adapter_is_found_under_any_name(last_seen_at):
    assert locate(last_seen_at, "WRENCH", PORTS) == "COM4"


def test_another_adapter_on_the_old_name_is_not_taken():
    with pytest.raises(LinkError, match=r"GONE is not plugged in.*COM1, COM3, COM4"):
        locate("COM3", "GONE", PORTS)


def test_a_shared_serial_number_is_not_followed():
    assert unique_usb_serial_at("COM4", PORTS) == "WRENCH"
    assert unique_usb_serial_at("COM5", PORTS) is None
    assert locate("COM6", "0001", PORTS) == "COM6"
    with pytest.raises(LinkError, match="COM5, COM6"):
        locate("COM9", "0001", PORTS)


@pytest.mark.skipif(sys.platform == "win32", reason="needs symbolic links")
def test_a_serial_number_is_learnt_through_a_symbolic_link(tmp_path):
    (tmp_path / "by-id").symlink_to(tmp_path / "ttyUSB0")
    ports = [PortInfo(str(tmp_path / "ttyUSB0"), "", "WRENCH")]
    assert unique_usb_serial_at(str(tmp_path / "by-id"), ports) == "WRENCH"
