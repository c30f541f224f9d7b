"""A stand-in board with an envelope sensor on each arm: two_muscles.py LINK

LINK points to its pseudo-terminal. Every 6 s the left arm flexes, then the right, and then the right joins the left.
"""

import contextlib
import itertools
import os
import random
import sys
import time
import tty

RATE_HZ = 50
FLEXES = ([(2.0, 2.5), (4.0, 5.5)], [(3.0, 3.5), (4.6, 5.0)])


def main() -> None:
    board, port = os.openpty()
    tty.setraw(port)
    os.set_blocking(board, False)
    os.symlink(os.ttyname(port), sys.argv[1])
    print("plugged")
    start = time.monotonic()
    for seconds in (n / RATE_HZ for n in itertools.count()):
        time.sleep(max(0, start + seconds - time.monotonic()))
        levels = (300 * any(a <= seconds % 6 < b for a, b in arm) + random.randint(7, 10) for arm in FLEXES)
        with contextlib.suppress(BlockingIOError):
            os.write(board, b"%d\t%d\r\n" % tuple(levels))


if __name__ == "__main__":
    main()
