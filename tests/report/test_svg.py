import re
from xml.etree import ElementTree

import numpy as np
import pytest

from fetalbeat.report import svg
from fetalbeat.report.drawing import Axis, Band, Line, Panel, Plot, Points

INCH = Axis("", (0, 72))  # so that a value is a length in points


def paths(*parts):
    """The data of each path of the parts, in a plot of one inch a side."""
    figure = ElementTree.fromstring(svg.to_scale(Panel("", Plot(INCH, INCH, parts), 2.54, 2.54)))
    return [path.get("d") for path in figure.iterfind(".//g[@class]/path")]


def numbers(data):
    return np.array(re.findall(r"-?\d+", data), float) / 20


def test_a_line_goes_through_its_points_and_lifts_at_a_hole():
    line = Line(np.array([0, 10, 20, 30, 40]), np.array([1, 5, np.nan, 70, 2]), "red")
    (data,) = paths(line)
    assert data.count("m") == 2
    points = numbers(data).reshape(-1, 2).cumsum(axis=0)
    assert points.tolist() == [[0, 71], [10, 67], [30, 2], [40, 70]]


def test_a_dense_line_is_thinned_and_keeps_every_spike():
    x, y = np.linspace(0, 72, 100_000), np.random.default_rng(0).uniform(30, 40, 100_000)
    y[[123, 77_777]] = 70, 3
    points = numbers(*paths(Line(x, y, "red"))).reshape(-1, 2).cumsum(axis=0)
    assert len(points) < 1200
    assert points[points[:, 1].argmin()] == pytest.approx((x[123], 2), abs=0.05)
    assert points[points[:, 1].argmax()] == pytest.approx((x[77_777], 69), abs=0.05)


def test_bands_and_points_lie_where_they_belong_and_points_outside_are_left_out():
    band = Band(np.array([[10, 30]]), "red", "", bottom=0.5)
    points = Points(np.array([8, 90, 8]), np.array([12, 12, np.nan]), "red")
    filled, dot = paths(band, points)
    assert numbers(filled).tolist() == [10, 0, 30, 36, 10]
    assert numbers(dot)[:2].tolist() == [8, 60]


def test_the_legend_names_what_is_drawn_once():
    line = Line(np.zeros(2), np.zeros(2), "red", "Rate", dash="dashed")
    plot = Plot(INCH, INCH, [Band(np.empty((0, 2)), "grey", "Loss"), line, line._replace(label="")])
    assert svg.legend([plot, plot]) == [("Rate", "dashed", "red")]
