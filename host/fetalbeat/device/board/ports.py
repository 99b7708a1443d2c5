"""Opening a link from the name of a port."""

from fetalbeat.device.board.link import Link
from fetalbeat.device.interface import system_clock
from fetalbeat.device.serial_ports import open_port
from fetalbeat.device.sim_url import SIM_URL
from fetalbeat.device.simulated import simulated_board
from fetalbeat.kernels.protocol import BASE_BAUD


def open_link(name: str) -> Link:
    """Greet the board on a device (`/dev/ttyACM0`, `COM3`), a pyserial URL, or `sim://`."""
    if name.startswith(SIM_URL):
        board = simulated_board(name)
        return Link(board, board.clock, name)
    return Link(open_port(name, BASE_BAUD), system_clock, name)
