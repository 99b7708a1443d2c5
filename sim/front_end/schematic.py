"""`python -m sim.front_end.schematic docs/front-end.svg` draws circuit.cir, with its values."""

import sys
from pathlib import Path

import schemdraw
from schemdraw import elements as elm
from schemdraw.util import Point

from sim.front_end.parts import read_parts

_SYMBOLS = {"R": elm.Resistor, "C": elm.Capacitor, "L": elm.Inductor, "D": elm.Diode}
_LENGTH = 2.4


class Sheet:
    """Draws from left to right. Each method takes a point on the signal's path."""

    def __init__(self) -> None:
        self.drawing = schemdraw.Drawing(canvas="svg", show=False, fontsize=11, bgcolor="white")
        self._parts = read_parts()

    def title(self, y: float, text: str) -> Point:
        """Start a row."""
        self.drawing.add(
            elm.Label().right().at((-2.5, y + 3.6)).label(text, fontsize=15, halign="left")
        )
        return Point((0, y))

    def net(self, at: Point, name: str, side: str = "left") -> Point:
        """End a wire with its name. Equal names are joined."""
        self.drawing.add(elm.Dot(open=True).at(at).right().label(name, side, color="navy"))
        return at

    def wire(self, at: Point, dx: float, dy: float = 0) -> Point:
        """Draw a straight wire."""
        end = Point((at.x + dx, at.y + dy))
        self.drawing.add(elm.Line().at(at).to(end))
        return end

    def series(self, at: Point, *names: str, length: float = _LENGTH, back: bool = False) -> Point:
        """Draw parts in the path."""
        for name in names:
            part = _SYMBOLS[name[0]]().at(at).right(length).label(self._label(name))
            self.drawing.add(part.reverse() if back else part)
            at += Point((length, 0))
        return at

    def shunt(self, at: Point, *names: str, to: str = "", back: bool = False) -> Point:
        """Draw parts down to ground, or to the net `to`."""
        self.drawing.add(elm.Dot().at(at))
        end = at
        for name in names:
            part = _SYMBOLS[name[0]]().at(end).down(2).label(self._label(name), "bottom")
            self.drawing.add(part.reverse() if back else part)
            end += Point((0, -2))
        if to:
            self.net(end, to)
        else:
            self.drawing.add(elm.Ground().at(end).right())
        return at

    def amplifier(self, at: Point, name: str, *feedback: str, inverting: bool = False) -> Point:
        """Draw an op-amp with parts, or else a wire, from its output to its inverting input."""
        opamp = elm.Opamp(leads=True).right().at(self.wire(at, 0.4))
        opamp = opamp.anchor("in1" if inverting else "in2")
        self.drawing.add(opamp.label(self._label(name), "bottom", ofst=(0.5, -0.3)))
        minus, plus, out = (Point(opamp.absanchors[pin]) for pin in ("in1", "in2", "out"))
        if inverting:
            self.net(self.wire(plus, 0, -0.6), "mid")
        left, right = minus, out
        for part in feedback or ("",):
            self.drawing.add(elm.Dot().at(right))
            if inverting:
                self.drawing.add(elm.Dot().at(left))
            left = self.wire(left, 0, 1.3 if part else 0.9)
            right = self.wire(right, 0, left.y - right.y)
            if part:
                self.series(left, part, length=right.x - left.x)
            else:
                self.wire(left, right.x - left.x)
        return self.wire(self.wire(out, 0, at.y - out.y), 0.6)

    def gain_stage(self, at: Point, name: str, feedback: str, leg: tuple[str, str]) -> Point:
        """Draw a non-inverting amplifier, whose `leg` leads from its inverting input to ground."""
        at = self.wire(at, 4.4)
        corner = at + Point((0.4, 2.55))
        start = corner - Point((4, 0))
        self.drawing.add(elm.Ground().at(start).right())
        self.drawing.add(elm.Dot().at(self.series(start, *reversed(leg), length=2)))
        return self.amplifier(at, name, feedback)

    def block(self, at: Point, name: str, inputs: dict[str, str], output: str) -> Point:
        """Draw a chip. The path enters the first input; the others go to the nets given."""
        height = 0.8 * len(inputs)
        self.drawing.add(elm.Rect((0, 0.4), (2, 0.4 - height)).at(at).right())
        self.drawing.add(elm.Label().right().at(at + Point((1, 1))).label(self._label(name)))
        for row, (pin, net) in enumerate(inputs.items()):
            edge = at - Point((0, 0.8 * row))
            self.drawing.add(
                elm.Label().right().at(edge + Point((0.1, -0.1))).label(pin, halign="left")
            )
            if net:
                self.net(self.wire(edge, -0.5), net)
        self.drawing.add(
            elm.Label().right().at(at + Point((1.9, -0.1))).label(output, halign="right")
        )
        return Point((at.x + 2, at.y))

    def _label(self, name: str) -> str:
        return f"{name}\n{self._parts[name]}"


def _driver(s: Sheet) -> None:
    at = s.shunt(s.wire(s.net(s.title(0, "Driver"), "Burst"), 0.6), "R3")
    at = s.series(s.block(s.wire(at, 3), "U1", {"IN": "", "VDD": "5 V"}, "OUT"), "R4", "C2")
    at = s.wire(s.shunt(at, "R5"), 1.6)
    s.wire(s.series(s.wire(at, 0, 1.4), "D1"), 0, -1.4)
    at = s.shunt(s.wire(s.series(at, "D2", back=True), 1), "L1")
    s.net(s.wire(s.shunt(s.wire(at, 2), "R6"), 2), "Probe", "right")

    at = s.series(s.net(Point((24, 0)), "3.3 V"), "R1")
    s.net(s.wire(s.shunt(s.wire(s.shunt(at, "R2"), 2), "C1"), 1.5), "mid", "right")


def _amplifier(s: Sheet) -> None:
    at = s.series(s.net(s.title(-7.5, "Protection and amplifier"), "Probe"), "C3", "R7")
    at = s.wire(s.shunt(at, "D3", to="mid"), 2.2)
    at = s.shunt(s.wire(s.shunt(at, "D4", to="mid", back=True), 2.2), "R8", to="mid")
    at = s.gain_stage(at, "U2A", "R9", ("R10", "C4"))
    s.net(s.wire(s.gain_stage(at, "U2B", "R11", ("R12", "C5")), 1), "rf", "right")


def _demodulator(s: Sheet) -> None:
    at = s.series(s.net(s.title(-15, "Demodulator"), "rf"), "R13")
    at = s.wire(s.amplifier(at, "U2C", "R14", inverting=True), 3.4)
    at = s.series(s.block(at, "U3", {"B1": "", "B2": "rf", "S": "Reference"}, "A"), "R15")
    s.net(s.amplifier(s.wire(s.shunt(at, "C6"), 1.8), "U2D"), "baseband", "right")


def _gate(s: Sheet) -> None:
    at = s.series(s.net(s.title(-22.5, "Hold and band-pass, one for each gate"), "baseband"), "R16")
    at = s.shunt(s.wire(s.block(at, "U4", {"B2": "", "S": "Strobe"}, "A"), 0.7), "C7")
    at = s.series(s.amplifier(s.wire(at, 1.4), "U5A"), "C8", "R17", length=2)
    at = s.series(s.amplifier(at, "U5B", "R18", "C9", inverting=True), "C10", "R19", length=2)
    at = s.series(s.amplifier(at, "U6", "R20", "C11", inverting=True), "R21", length=2)
    s.net(s.wire(s.shunt(at, "C12"), 1), "Signal", "right")


def schematic() -> bytes:
    """Return the drawing as SVG."""
    sheet = Sheet()
    for row in (_driver, _amplifier, _demodulator, _gate):
        row(sheet)
    return sheet.drawing.get_imagedata("svg")


if __name__ == "__main__":
    Path(sys.argv[1]).write_bytes(schematic())
