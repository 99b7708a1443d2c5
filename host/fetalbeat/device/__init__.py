"""The host's end of the link to the acquisition board, real or virtual."""

from fetalbeat.device.board.channel import LinkLostError
from fetalbeat.device.board.link import Block, Link
from fetalbeat.device.board.messages import Status
from fetalbeat.device.board.ports import open_link
from fetalbeat.device.board.virtual import VirtualBoard

__all__ = ["Block", "Link", "LinkLostError", "Status", "VirtualBoard", "open_link"]
