"""A stand-in ROS 1 robot, on rospy. Usage: ros1_robot.py Twist|TwistStamped"""

import sys
from functools import cache
from typing import Any

import genpy.dynamic
import geometry_msgs.msg
import ros_report
import rospy
from std_msgs.msg import String


@cache
def check_definition(kind: str, definition: str, md5sum: str) -> None:
    """Checks the publisher's message definition against its MD5 sum. A ROS bag is read by that definition."""
    fits = genpy.dynamic.generate_dynamic(kind, definition)[kind]._md5sum == md5sum
    ros_report.on_change("definition", f"of {kind} {'fits' if fits else 'differs'}")


def on_message(message: Any) -> None:
    check_definition(message._type, message._connection_header["message_definition"], message._md5sum)
    match message:
        case String():
            ros_report.gesture(message.data)
        case geometry_msgs.msg.Twist():
            ros_report.twist(message)
        case geometry_msgs.msg.TwistStamped(header=header):
            ros_report.header(header.frame_id, header.stamp.to_sec())
            ros_report.twist(message.twist)


rospy.init_node("robot", anonymous=True, disable_rosout=True)
rospy.Subscriber("/cmd_vel", getattr(geometry_msgs.msg, sys.argv[1]), on_message)
rospy.Subscriber("/sinew/gesture", String, on_message)
print("ready")
rospy.spin()
