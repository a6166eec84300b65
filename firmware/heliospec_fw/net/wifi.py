"""Joining a Wi-Fi network."""

import asyncio

import network

from heliospec_fw.net.mqtt import LinkError

_NO_POWER_SAVING = 0xA11140  # A dozing CYW43 misses packets.
_JOIN_WAITS_S = (1, 1, 2, 4, 6, 8, 8)  # The driver has no event for "joined".
_FAILURES = {-1: "the connection failed", -2: "the network is not in range", -3: "wrong password"}


class Wifi:
    """The radio, as a client of one access point."""

    def __init__(self, ssid: str, password: str) -> None:
        self._ssid = ssid
        self._password = password
        self._wlan = network.WLAN(network.STA_IF)

    async def join(self) -> None:
        """Join the network, unless already on it."""
        wlan = self._wlan
        if wlan.isconnected():
            return
        wlan.active(True)
        wlan.config(pm=_NO_POWER_SAVING)
        wlan.connect(self._ssid, self._password or None)
        for wait_s in _JOIN_WAITS_S:
            await asyncio.sleep(wait_s)
            if wlan.isconnected():
                return
            if wlan.status() < 0:
                break
        cause = _FAILURES.get(wlan.status(), "no answer")
        self.leave()
        raise LinkError("Wi-Fi: " + cause)

    def leave(self) -> None:
        """Switch the radio off. It can lose traffic while it keeps its address, until restarted."""
        self._wlan.disconnect()
        self._wlan.active(False)

    @property
    def name_server(self) -> str:
        """The address that DHCP gave for look-ups."""
        return self._wlan.ifconfig()[3]
