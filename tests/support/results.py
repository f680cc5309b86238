"""A tool's result that its controller rejects."""

from support.drivers import controller_result


def corrupt_transducer():
    """Open Protocol's MID 0061 for 60 N·m, with status NOK and error bit 26."""
    message = bytearray(controller_result(1, torque="006000"))
    for position, text in {121: "0", 127: "1", 130: "1", 148: f"{1 << 25:010}"}.items():
        message[position - 1 : position - 1 + len(text)] = text.encode()
    return bytes(message)
