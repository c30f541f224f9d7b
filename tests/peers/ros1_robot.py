"""A ROS 1 robot, on rospy. Usage: ros1_robot.py Twist|TwistStamped"""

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
    """A bag is read by the definition that the publisher sent."""
    fits = genpy.dynamic.generate_dynamic(kind, definition)[kind]._md5sum == md5sum
    ros_report.on_change("definition", f"of {kind} {'fits' if fits else 'differs'}")


def hear(message: Any) -> None:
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
rospy.Subscriber("/cmd_vel", getattr(geometry_msgs.msg, sys.argv[1]), hear)
rospy.Subscriber("/sinew/gesture", String, hear)
print("ready")
rospy.spin()
