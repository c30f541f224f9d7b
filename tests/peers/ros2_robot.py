"""A stand-in ROS 2 robot, on Cyclone DDS, with ROS's names and default quality of service.

Usage: ros2_robot.py Twist|TwistStamped DOMAIN [CLOCK_OFFSET_S]

With an offset it follows diff_drive_controller's rules, on a clock that is that far ahead. It ignores a message
that is older than its timeout, brakes when the last one gets that old, and reads a zero stamp as its own time.
"""

import sys
import time
from dataclasses import dataclass

import ros_report
from cyclonedds.core import Policy, Qos
from cyclonedds.domain import DomainParticipant
from cyclonedds.idl import IdlStruct
from cyclonedds.idl.types import float64, int32, uint32
from cyclonedds.sub import DataReader
from cyclonedds.topic import Topic


@dataclass
class Vector3(IdlStruct, typename="geometry_msgs::msg::dds_::Vector3_"):
    x: float64
    y: float64
    z: float64


@dataclass
class Twist(IdlStruct, typename="geometry_msgs::msg::dds_::Twist_"):
    linear: Vector3
    angular: Vector3


@dataclass
class Time(IdlStruct, typename="builtin_interfaces::msg::dds_::Time_"):
    sec: int32
    nanosec: uint32


@dataclass
class Header(IdlStruct, typename="std_msgs::msg::dds_::Header_"):
    stamp: Time
    frame_id: str


@dataclass
class TwistStamped(IdlStruct, typename="geometry_msgs::msg::dds_::TwistStamped_"):
    header: Header
    twist: Twist


@dataclass
class String(IdlStruct, typename="std_msgs::msg::dds_::String_"):
    data: str


participant = DomainParticipant(int(sys.argv[2]))
qos = Qos(Policy.Reliability.Reliable(0), Policy.Durability.Volatile, Policy.History.KeepLast(10))
kind = {"Twist": Twist, "TwistStamped": TwistStamped}[sys.argv[1]]
gestures = DataReader(participant, Topic(participant, "rt/sinew/gesture", String), qos)
velocities = DataReader(participant, Topic(participant, "rt/cmd_vel", kind), qos)
offset_s = float(sys.argv[3]) if len(sys.argv) > 3 else None
TIMEOUT_S = 0.5
brake_at = None
print("ready")
while True:
    for message in gestures.take(10) + velocities.take(10):
        match message:
            case String():
                ros_report.gesture(message.data)
            case Twist():
                ros_report.twist(message)
            case TwistStamped(header=header):
                stamp = header.stamp.sec + header.stamp.nanosec / 1e9
                ros_report.header(header.frame_id, stamp)
                if offset_s is not None:
                    expires = (stamp - offset_s if stamp else time.time()) + TIMEOUT_S
                    if expires < time.time():
                        ros_report.on_change("ignored", "an old message")
                        continue
                    brake_at = expires
                ros_report.twist(message.twist)
    if brake_at is not None and brake_at < time.time():
        brake_at = None
        print("timed out")
    time.sleep(0.01)
