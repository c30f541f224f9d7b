"""An emulated Bluetooth adapter for the kernel, and the link between it and stand-in devices.

It needs /dev/vhci, so it runs under tools/vm-run. `support::BlueZ` then starts BlueZ.
"""

import asyncio
import sys
from collections.abc import AsyncIterator

from bumble.controller import Controller
from bumble.core import UUID, AdvertisingData, PhysicalTransport
from bumble.device import Device
from bumble.gatt import Service
from bumble.hci import Address
from bumble.host import Host
from bumble.link import LocalLink
from bumble.transport import open_transport
from bumble.transport.common import AsyncPipeSink


class Radio(LocalLink):
    adapter: Controller

    async def plug_in_adapter(self) -> None:
        self.vhci = await open_transport("vhci")
        self.adapter = Controller("adapter", self.vhci.source, self.vhci.sink, self, "F0:00:00:00:00:00")

    async def add_device(self, name: str, address: str, services: list[Service], advertised: str = "") -> Device:
        """Adds a stand-in device. `address` is a random static address, so it must start with C, D, E or F."""
        controller = Controller(name, link=self)
        device = Device(name=name, address=Address(address), host=Host(controller, AsyncPipeSink(controller)))
        device.add_services(services)
        fields = [(AdvertisingData.FLAGS, b"\x06"), (AdvertisingData.COMPLETE_LOCAL_NAME, name.encode())]
        if advertised:
            fields.append((AdvertisingData.INCOMPLETE_LIST_OF_128_BIT_SERVICE_CLASS_UUIDS, bytes(UUID(advertised))))
        device.advertising_data = bytes(AdvertisingData(fields))
        await device.power_on()
        return device

    def send_acl_data(
        self, sender: Controller, destination: Address, transport: PhysicalTransport, data: bytes
    ) -> None:
        """bumble sends from a controller's random address, but BlueZ connects with its public one."""
        if sender is not self.adapter:
            super().send_acl_data(sender, destination, transport, data)
        elif peer := self.find_le_controller(destination):
            asyncio.get_running_loop().call_soon(peer.on_link_acl_data, sender.public_address, transport, data)


async def update_reach(device: Device, in_reach: bool = True) -> None:
    """Advertises a free device that is in reach, or disconnects one that is out of reach. Call this often."""
    if not in_reach:
        for connection in list(device.connections.values()):
            await connection.disconnect()
    elif not device.connections and not device.is_advertising:
        await device.start_advertising(advertising_interval_min=500, advertising_interval_max=500)


async def instructions() -> AsyncIterator[list[str]]:
    """Yields the words of each line of standard input."""
    while line := await asyncio.to_thread(sys.stdin.readline):
        yield line.split()
