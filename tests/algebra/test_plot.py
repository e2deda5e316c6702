import math
import re

import pytest
import stim
from codes_for_tests import FIVE, STEANE, planar_surface
from matplotlib.figure import Figure
from matplotlib.offsetbox import AnnotationBbox

import qenum
from qenum.algebra.count_axis import label_with_counts


def axes():
    return Figure().subplots()


def labels(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


def logarithm(label):
    """Of the number that a reader takes from the label, which must be a whole one."""
    if power := re.fullmatch(r"\$(?:([\d.]+)\\times)?10\^\{(\d+)\}\$", label):
        return math.log10(float(power[1] or 1)) + int(power[2])
    return math.log10(int(label.replace(",", "")))


def assert_readable(axis):
    assert 2 <= len(labels(axis)) <= 12
    assert list(map(logarithm, labels(axis))) == pytest.approx(list(axis.get_ticklocs()))


@pytest.mark.parametrize("source", [["Z"], ["XX", "ZZ"], FIVE, STEANE, planar_surface(3, 140)])
def test_ticks_name_whole_counts_at_their_heights(source):
    assert_readable(qenum.enumerators(source).plot(axes()).yaxis)
    double = qenum.enumerators(source, kind="double").plot(axes())
    assert_readable(double.images[0].colorbar.ax.yaxis)


@pytest.mark.parametrize("low", [0, 0.9, 3.2, 5.5, 200.1, 4000])
@pytest.mark.parametrize("decades", [0.5, 1.05, 1.2, 3.5, 3.7, 30, 900])
def test_any_view_has_readable_ticks(low, decades):
    ax = axes()
    label_with_counts(ax.yaxis)
    ax.set_ylim(low, low + decades)
    assert_readable(ax.yaxis)


def test_small_codes_show_each_count():
    hamming = [[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]]
    for result, counts in [
        (qenum.analyze(FIVE), {0: "1", 3: "30", 4: "15", 5: "18"}),
        (qenum.enumerators(hamming, classical=True), {0: "1", 3: "7", 4: "7", 7: "1"}),
    ]:
        boxes = result.plot(axes()).findobj(AnnotationBbox)
        assert {box.xy[0]: box.offsetbox.get_text() for box in boxes} == counts
    ax = qenum.enumerators(STEANE, kind="double").plot(axes())
    cells = {tuple(text.get_position()): text.get_text() for text in ax.texts}
    assert cells == {(0, 0): "1", (4, 0): "7", (0, 4): "7", (4, 4): "49"}
    assert all(tick % 4 == 0 for tick in ax.get_xticks())


def test_the_legend_covers_no_count():
    ax = qenum.analyze(STEANE).plot(axes())
    ax.figure.draw_without_rendering()
    legend = ax.get_legend().get_window_extent()
    assert not any(legend.overlaps(box.get_window_extent()) for box in ax.findobj(AnnotationBbox))


def test_a_dropped_sign_is_declared_and_a_tensor_is_refused():
    result = qenum.enumerators(["-ZII", "IZZ"], open_legs=[0])
    assert result.A["I", "Z"].plot(axes()).get_ylabel() == "|coefficient|"
    assert result.A["Z"].plot(axes()).get_ylabel() == "coefficient"
    assert not result.A["X"].plot(axes()).lines[0].get_xydata().size
    with pytest.raises(qenum.CodeError, match="no open leg"):
        result.plot(axes())


def test_a_timeline_marks_the_values_that_occur():
    circuit = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=2)
    rows = qenum.timeline(circuit)
    values = {value for row in rows for value in (row.code.n, row.code.k, row.distance.value)}
    shown = set(map(int, labels(rows.plot(axes()).yaxis)))
    assert {1, 3, 9} <= shown <= values


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_overlaid_plots_have_their_own_labels():
    five, ax = qenum.enumerators(FIVE), axes()
    assert legend(five.plot(ax)) == ["A", "B", "B > A from 3"]
    (five.A * -1).plot(ax)
    five.B.plot(ax, label=r"$\nonsense$")
    ax.figure.draw_without_rendering()
    assert legend(ax)[0] == "A (plot 1)" and len(set(legend(ax))) == 6
    assert "nonsense" in legend(ax)[-1] and not ax.findobj(AnnotationBbox)
    assert ax.get_ylabel() == "|coefficient|"


def test_overlaid_reports_move_their_headings_to_the_legend():
    ax = qenum.analyze(STEANE).plot(qenum.analyze(FIVE).plot(axes()))
    assert legend(ax)[::3] == ["A ([[5,1,3]] code)", "A ([[7,1,3]] CSS code)"]
    assert not ax.get_title() and not ax.texts


def test_signs_and_bounds_are_drawn():
    def points(ax, label):
        return next(line for line in ax.lines if line.get_label() == label).get_xydata()

    signed = qenum.enumerators(["ZZI", "-IZZ"], kind={("I", "Z"): 1}).A
    assert signed == [1, 0, -1, 0] and points(signed.plot(axes()), "negative").tolist() == [[2, 0]]
    measured = qenum.Enumerators.from_coefficients([1, 0.02, 2.95], k=0, errors=0.05)
    ax = measured.A.plot(axes())
    assert 10 ** ax.collections[0].get_segments()[0][:, 1] == pytest.approx([2.9, 3])
    assert 10 ** points(ax, "at most; may be 0")[:, 1] == pytest.approx([0.07])
    double = qenum.enumerators(["XX", "ZZ"], kind="double").A
    for enumerator, mark in (double * -0.5, "−"), (double * 1e20 - double * 1e20, "?"):
        assert [text.get_text() for text in enumerator.plot(axes()).texts] == [mark] * 4
