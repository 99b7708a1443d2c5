"""What is plugged in: the board, a sound input or a Series 50 monitor. See interface.py.

The names here are the link to the board, real or virtual, for tests of its firmware.
"""

from fetalbeat.device.board.link import Block, Link
from fetalbeat.device.board.messages import Status
from fetalbeat.device.board.ports import open_link
from fetalbeat.device.board.virtual import VirtualBoard
from fetalbeat.device.interface import LinkLostError

__all__ = ["Block", "Link", "LinkLostError", "Status", "VirtualBoard", "open_link"]
