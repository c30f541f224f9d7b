"""Stand-ins for two Myos, a MyoWare shield and a Sphero that only advertises. Instructions go to the first Myo."""

import asyncio
import random
import time

from armband import BATTERY, FIRMWARE, IMU, SERVICE, Armband
from bumble.gatt import Characteristic, CharacteristicValue, Service
from radio import Radio, instructions, update_reach

READ, WRITE, NOTIFY = Characteristic.READ, Characteristic.WRITE, Characteristic.NOTIFY
SHIELD = "ec3af789-2154-49f4-a9fc-bc6c88e9e930"


def myo_uuid(short: int) -> str:
    return f"d506{short:04x}{SERVICE[8:]}"


def characteristic(
    uuid: str, properties: Characteristic.Properties, value: bytes | CharacteristicValue = b""
) -> Characteristic:
    return Characteristic(uuid, properties, Characteristic.READABLE | Characteristic.WRITEABLE, value)


async def myo(radio: Radio, armband: Armband, address: str, period_s: float) -> None:
    command = CharacteristicValue(write=lambda _, value: armband.command(value))
    control = [characteristic(myo_uuid(0x0201), READ, FIRMWARE), characteristic(myo_uuid(0x0401), WRITE, command)]
    emg = [characteristic(myo_uuid(short), NOTIFY) for short in (0x0105, 0x0205, 0x0305, 0x0405)]
    streams = {IMU: characteristic(myo_uuid(0x0402), NOTIFY), **dict(enumerate(emg))}
    services = [
        Service("180F", [characteristic("2A19", READ | NOTIFY, BATTERY)]),
        Service(SERVICE, control),
        Service(myo_uuid(0x0002), [streams[IMU]]),
        Service(myo_uuid(0x0005), emg),
    ]
    device = await radio.add_device(armband.name, address, services, SERVICE)
    device.on("connection", lambda connection: connection.on("disconnection", lambda _: armband.disconnected()))
    while True:
        await update_reach(device, armband.in_reach)
        for stream, packet in list(armband.packets()):
            await device.notify_subscribers(streams[stream], packet)
        await asyncio.sleep(period_s if armband.streaming else 0.2)


async def shield(radio: Radio) -> None:
    """Runs a MyoWare shield whose wearer flexes for half a second in every two."""
    level = characteristic("f3a56edf-8f1e-4533-93bf-5601b2e91308", READ | NOTIFY)
    device = await radio.add_device("Biceps", "EE:00:00:00:00:03", [Service(SHIELD, [level])], SHIELD)
    while True:
        await update_reach(device)
        counts = (2500 if time.monotonic() % 2 > 1.5 else 300) + random.randint(-20, 20)
        await device.notify_subscribers(level, f"{counts:.2f}".encode())
        await asyncio.sleep(random.uniform(0.005, 0.04) if device.connections else 0.2)


async def main() -> None:
    radio, ours = Radio(), Armband("Ours")
    await radio.plug_in_adapter()
    await update_reach(await radio.add_device("SB-1A2B", "EE:00:00:00:00:04", []))
    async with asyncio.TaskGroup() as tasks:
        # Emulation cannot keep up with a real Myo's rate, so these are slower. Sinew counts samples, not time.
        tasks.create_task(myo(radio, ours, "EE:00:00:00:00:01", 0.02))
        tasks.create_task(myo(radio, Armband("Theirs"), "EE:00:00:00:00:02", 0.1))
        tasks.create_task(shield(radio))
        print("ready")
        async for words in instructions():
            ours.instruct(words)


asyncio.run(main())
