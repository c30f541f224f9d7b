"""Stand-ins for a desktop's services on a session bus: desktop_services.py ADDRESS ROLE [ARGUMENT...]

Each prints `ready`, and then a line for what it sees. Each line of its input is a command.
"""

import os
import sys
import zlib

import dbus
import dbus.service
from dbus.mainloop.glib import DBusGMainLoop
from gi.repository import GLib

PROPERTIES = "org.freedesktop.DBus.Properties"
WATCHER = "org.kde.StatusNotifierWatcher"
ITEM = "org.kde.StatusNotifierItem"
MENU = "com.canonical.dbusmenu"
SHORTCUTS = "org.freedesktop.portal.GlobalShortcuts"
PORTAL_PATH = "/org/freedesktop/portal/desktop"
NOTIFICATIONS = "org.freedesktop.Notifications"


def say(*words):
    print(*words, flush=True)


def emit(path, interface, name, signature, *arguments, to=None):
    message = dbus.lowlevel.SignalMessage(path, interface, name)
    if to:
        message.set_destination(to)
    message.append(*arguments, signature=signature)
    bus.send_message(message)


class Tray(dbus.service.Object):
    """Prints the icon and the menu at each change. The signatures of its calls come from introspection."""

    def __init__(self):
        super().__init__(bus, "/StatusNotifierWatcher")
        self.name, self.ids = WATCHER, {}

    @dbus.service.method(WATCHER, in_signature="s")
    def RegisterStatusNotifierItem(self, service):
        self.item = bus.get_object(service, "/StatusNotifierItem")
        self.menu = dbus.Interface(
            bus.get_object(service, self.item.Get(ITEM, "Menu", dbus_interface=PROPERTIES)), MENU
        )
        self.menu.connect_to_signal("LayoutUpdated", lambda *_: self.describe())
        self.describe()

    def describe(self):
        item = self.item.GetAll(ITEM, dbus_interface=PROPERTIES)
        assert all(len(pixels) == 4 * width * height for width, height, pixels in item["IconPixmap"])
        icon = zlib.crc32(bytes(item["IconPixmap"][0][2]))
        say(f"{item['Title']} / {item['ToolTip'][3]} / {self.entries(self.menu.GetLayout(0, -1, [])[1])} / {icon}")

    def entries(self, layout):
        shown = []
        for child in layout[2]:
            number, properties, children = child
            assert self.menu.GetGroupProperties([number], []) == [(number, properties)]
            if properties.get("visible", True) and properties.get("type") != "separator":
                self.ids[properties["label"]] = number
                mark = "*" if properties.get("toggle-state") == 1 else ""
                shown.append(mark + properties["label"] + (f" [{self.entries(child)}]" if children else ""))
        return ", ".join(shown)

    def command(self, verb, label):
        if verb == "activate":
            self.item.Activate(0, 0, dbus_interface=ITEM)
        elif verb == "group":
            self.menu.EventGroup([(self.ids[label], "clicked", "", 0)])
        elif verb == "garble":
            try:
                self.menu.GetLayout("all", signature="s")
            except dbus.DBusException:
                say("refused")
        else:
            self.menu.Event(self.ids[label], verb, "", 0)


class Screensaver(dbus.service.Object):
    """`state` is `true`, `false`, or `hung` for one that never answers."""

    def __init__(self, name, state):
        self.name, self.path, self.state = name, "/" + name.replace(".", "/"), state
        super().__init__(bus, self.path)

    def _message_cb(self, connection, message):
        if (message.get_interface(), message.get_member()) == (self.name, "GetActive") and self.state != "hung":
            reply = dbus.lowlevel.MethodReturnMessage(message)
            reply.append(self.state == "true", signature="b")
            connection.send_message(reply)

    def command(self, state, interface):
        self.state = state
        emit(self.path, interface or self.name, "ActiveChanged", "b", state == "true")


class Portal(dbus.service.Object):
    """`answer` is the user's to a request for shortcuts: `yes`, `no`, `later`, or `keyless` as on Hyprland."""

    def __init__(self, answer):
        super().__init__(bus, PORTAL_PATH)
        self.name, self.answer = "org.freedesktop.portal.Desktop", answer

    def handle(self, kind, token):
        return f"{PORTAL_PATH}/{kind}/{self.client[1:].replace('.', '_')}/{token}"

    def respond(self, code, results):
        emit(self.request, "org.freedesktop.portal.Request", "Response", "ua{sv}", code, results, to=self.client)

    @dbus.service.method(SHORTCUTS, in_signature="a{sv}", out_signature="o", sender_keyword="sender")
    def CreateSession(self, options, sender):
        self.client = sender
        self.request = self.handle("request", options["handle_token"])
        self.session = self.handle("session", options["session_handle_token"])
        # This answer comes before the call's own reply, as it may.
        self.respond(0, {"session_handle": self.session})
        return self.request

    @dbus.service.method(SHORTCUTS, in_signature="oa(sa{sv})sa{sv}", out_signature="o")
    def BindShortcuts(self, session, shortcuts, parent, options):
        assert session == self.session
        [(self.shortcut, details)] = shortcuts
        self.request = self.handle("request", options["handle_token"])
        if self.answer != "later":
            key = {"trigger_description": "" if self.answer == "keyless" else details["preferred_trigger"]}
            bound = dbus.Array([(self.shortcut, key)], signature="(sa{sv})")
            self.respond(int(self.answer == "no"), {"shortcuts": bound})
        say(f"{details['description']}: {details['preferred_trigger']}")
        return self.request

    def command(self, verb, shortcut):
        if verb == "decline":
            self.respond(1, {})
        else:
            emit(
                PORTAL_PATH, SHORTCUTS, verb, "osta{sv}", self.session, shortcut or self.shortcut, 0, {}, to=self.client
            )


class Notifications(dbus.service.Object):
    def __init__(self, *abilities):
        super().__init__(bus, "/org/freedesktop/Notifications")
        self.name, self.abilities = NOTIFICATIONS, abilities

    @dbus.service.method(NOTIFICATIONS, out_signature="as")
    def GetCapabilities(self):
        return list(self.abilities)

    @dbus.service.method(NOTIFICATIONS, out_signature="u", message_keyword="message")
    def Notify(self, program, replaces, icon, title, text, actions, hints, time, message):
        assert message.get_signature() == "susssasa{sv}i"
        say(f"{program} / {title} / {text}")
        return 1


def read_commands(*_):
    data = os.read(0, 4096).decode()
    # A line and its line break can arrive apart.
    while data and not data.endswith("\n") and (more := os.read(0, 4096).decode()):
        data += more
    for line in data.splitlines():
        verb, _, rest = line.partition(" ")
        service.command(verb, rest)
    if not data:
        loop.quit()
    return True


bus = dbus.bus.BusConnection(sys.argv[1], mainloop=DBusGMainLoop())
roles = {"tray": Tray, "screensaver": Screensaver, "portal": Portal, "notifications": Notifications}
service = roles[sys.argv[2]](*sys.argv[3:])
bus.request_name(service.name)
say("ready")
loop = GLib.MainLoop()
GLib.io_add_watch(0, GLib.PRIORITY_DEFAULT, GLib.IO_IN | GLib.IO_HUP, read_commands)
loop.run()
