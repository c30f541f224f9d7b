"""A stand-in Sphero for each name in the arguments, on an emulated adapter.

`vanish` on standard input takes them all out of reach, and `return` brings them back.
"""

import asyncio
import sys

from bumble.gatt import Characteristic, CharacteristicValue, Service
from radio import Radio, instructions, update_reach
from sphero_robot import Robot

in_reach = True


async def serve(radio: Radio, name: str, address: str) -> None:
    robot, outbox = Robot(name), asyncio.Queue[bytes]()

    def characteristic(uuid: str) -> Characteristic:
        value = CharacteristicValue(write=lambda _, value: outbox.put_nowait(robot.write(uuid, value)))
        properties = Characteristic.WRITE | (Characteristic.NOTIFY if uuid == robot.replies else 0)
        return Characteristic(uuid, properties, Characteristic.WRITEABLE, value)

    def disconnected(_: int) -> None:
        robot.disconnect()
        print(name, "disconnected")

    uuids = [robot.commands, robot.replies, *(uuid for uuid, _ in robot.unlocking)]
    characteristics = {uuid: characteristic(uuid) for uuid in uuids}
    service = "22bb746f-2ba0-7554-2d6f-726568705327" if robot.is_v1 else "00010001-574f-4f20-5370-6865726f2121"
    device = await radio.add_device(name, address, [Service(service, list(characteristics.values()))])
    device.on("connection", lambda connection: connection.on("disconnection", disconnected))
    while True:
        await update_reach(device, in_reach)
        try:
            reply = await asyncio.wait_for(outbox.get(), 0.2)
        except TimeoutError:
            continue
        # Send the reply in pieces, as real robots do.
        for start in range(0, len(reply), 7):
            await device.notify_subscribers(characteristics[robot.replies], reply[start : start + 7])


async def main() -> None:
    global in_reach
    radio = Radio()
    await radio.plug_in_adapter()
    async with asyncio.TaskGroup() as tasks:
        for number, name in enumerate(sys.argv[1:]):
            tasks.create_task(serve(radio, name, f"EE:00:00:00:01:{number:02}"))
        print("ready")
        async for words in instructions():
            in_reach = words != ["vanish"]


asyncio.run(main())
