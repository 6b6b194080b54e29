"""VISA resource names."""

import re


def same_instrument_key(resource: str) -> str:
    """A key that is the same for all the usual spellings of one instrument's address."""
    key = re.sub(r"^([A-Z-]+)0::", r"\1::", resource.strip().upper())
    key = key.replace("::LOCALHOST::", "::127.0.0.1::").replace("::INST0::", "::")
    if key.startswith("TCPIP") and "::127." not in key:
        # One LAN instrument answers on its socket, on VXI-11 and on HiSLIP. A gateway's ports are several.
        key = re.sub(r"::(5025::SOCKET|HISLIP0::INSTR)$", "::INSTR", key)
    return re.sub(r"^COM(\d+)$", r"ASRL\1::INSTR", key)
