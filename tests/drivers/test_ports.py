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


@pytest.mark.posix
def test_a_serial_number_is_learnt_through_a_symbolic_link(tmp_path):
    (tmp_path / "by-id").symlink_to(tmp_path / "ttyUSB0")
    ports = [PortInfo(str(tmp_path / "ttyUSB0"), "", "WRENCH")]
    assert unique_usb_serial_at(str(tmp_path / "by-id"), ports) == "WRENCH"


@pytest.mark.parametrize(
    "usb_serial", ["0001", "0", "A50285BI", "A50285BIA", "a50285bia", "0012A", "12345678B"]
)
def test_a_factory_serial_number_is_not_followed_to_another_port(usb_serial):
    ports = [PortInfo("COM6", "clone", usb_serial)]
    assert locate("COM6", usb_serial, ports) == "COM6"
    with pytest.raises(LinkError, match="COM6 may be another"):
        locate("COM5", usb_serial, ports)


@pytest.mark.parametrize(
    ("noted", "shown"),
    [
        ("FT4X9Z2K", "FT4X9Z2KA"),
        ("FT4X9Z2KA", "FT4X9Z2K"),
        ("ft4x9z2k", "FT4X9Z2KA"),
        ("5e8c", "5E8C"),
    ],
)
def test_an_adapter_is_known_in_windows_spelling(noted, shown):
    assert locate("COM3", noted, [PortInfo("COM7", "", shown)]) == "COM7"


@pytest.mark.parametrize(("noted", "shown"), [("FT4X9Z2KA", "FT4X9Z2KB"), ("WRENCH", "WRENCHB")])
def test_another_channel_or_name_is_another_port(noted, shown):
    with pytest.raises(LinkError, match="not plugged in"):
        locate("COM7", noted, [PortInfo("COM7", "", shown)])


def test_two_clones_are_alike_under_either_of_windows_drivers():
    ports = [PortInfo("COM5", "", "A50285BI"), PortInfo("COM6", "", "A50285BIA")]
    assert unique_usb_serial_at("COM6", ports) is None


@pytest.mark.parametrize("spelling", ["COM4", "com4", "COM4:", r"\\.\COM4"])
def test_windows_ports_are_compared_without_opening_any(monkeypatch, spelling):
    opened = []
    with monkeypatch.context() as patch:
        patch.setattr("sys.platform", "win32")
        patch.setattr("os.path.realpath", opened.append)
        found = unique_usb_serial_at(spelling, PORTS)
    assert (found, opened) == ("WRENCH", [])
