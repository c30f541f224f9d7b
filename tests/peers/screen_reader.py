"""A screen reader on the session bus, built on pyatspi. It needs the system's Python.

It starts the accessibility bus, prints `ready`, and prints `focus NAME` whenever a control takes the focus. Each
line of input is a command, which waits for its control to appear:

    focus NAME       click NAME       set VALUE NAME
"""

import os
import subprocess
import sys
import time

import dbus
from gi.repository import GLib

bus = dbus.SessionBus()
launcher = subprocess.Popen(["/usr/libexec/at-spi-bus-launcher", "--launch-immediately"], stdout=subprocess.DEVNULL)
while not bus.name_has_owner("org.a11y.Bus"):
    time.sleep(0.01)
status = bus.get_object("org.a11y.Bus", "/org/a11y/bus", introspect=False)
# The launcher takes its name before it serves the object.
while "org.a11y.Status" not in status.Introspect(dbus_interface=dbus.INTROSPECTABLE_IFACE):
    time.sleep(0.01)
properties = dbus.Interface(status, dbus.PROPERTIES_IFACE)
properties.Set("org.a11y.Status", "ScreenReaderEnabled", dbus.Boolean(True, variant_level=1), signature="ssv")

import pyatspi  # noqa: E402  It connects to the accessibility bus as it is imported.


def find(node, name):
    if node.name == name and node.getState().contains(pyatspi.STATE_FOCUSABLE):
        return node
    return next(filter(lambda found: found is not None, (find(child, name) for child in node)), None)


def obey(line):
    """Returns whether the command must be tried again."""
    verb, name = line.split(" ", 1)
    value, name = name.split(" ", 1) if verb == "set" else (None, name)
    try:
        control = find(pyatspi.Registry.getDesktop(0), name)
    except (GLib.Error, AttributeError):  # The tree changed during the search.
        return True
    if control is None:
        return True
    if verb == "focus":
        control.queryComponent().grabFocus()
    elif verb == "click":
        control.queryAction().doAction(0)
    else:
        control.queryValue().currentValue = float(value)
    return False


def on_input(*_):
    text = os.read(sys.stdin.fileno(), 4096).decode()
    if not text:
        launcher.terminate()
        pyatspi.Registry.stop()
    commands.extend(text.splitlines())
    return bool(text)


def on_timer():
    if commands and not obey(commands[0]):
        commands.pop(0)
    return True


def on_focus(event):
    if event.detail1:
        print(f"focus {event.source.name}")


commands = []
pyatspi.Registry.registerEventListener(on_focus, "object:state-changed:focused")
GLib.io_add_watch(sys.stdin, GLib.PRIORITY_DEFAULT, GLib.IO_IN | GLib.IO_HUP, on_input)
GLib.timeout_add(100, on_timer)
print("ready")
pyatspi.Registry.start()
