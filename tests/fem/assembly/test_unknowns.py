"""Unknowns beyond six to a node, shown by two elements of the tests' own; and equations of any number of terms."""

from dataclasses import dataclass

import numpy as np
import pytest

import koiter as kt
from koiter.fem.block import Block, Element, Response, UnknownField

GJ, ECW, LENGTH = 2.0, 3.0, 4.0
RATE_OF_TWIST = UnknownField("warping", length_power=2)
LIFT_OF_FLOAT = UnknownField("float", length_power=0, at_nodes=False)


class LinearBlock(Block):
    """Of one constant matrix for each cell, in the cell's nodal DOFs and then its extra unknowns."""

    def __init__(self, cells, node_dofs, matrices):
        self.cells, self.node_dofs, self.matrices = cells, node_dofs, matrices

    def respond(self, rows, motion, history):
        nodal = np.hstack([motion.u, motion.rotation])[self.cells[rows], : self.node_dofs]
        values = np.hstack([nodal.reshape(len(nodal), -1), motion.extra[self.extra_unknowns[rows]]])
        return Response(np.einsum("mij,mj->mi", self.matrices[rows], values), self.matrices[rows].copy(), history)

    def geometric_stiffness(self, rows, motion, history, increment):
        return np.zeros_like(self.matrices[rows])

    def fields(self, rows, motion, history):
        return {"extra": motion.extra[self.extra_unknowns[rows]]}


@dataclass(frozen=True)
class Warping(Element):
    """Vlasov's torsion of a bar along x, with a cubic twist: the rate of twist is a seventh field at its nodes."""

    cell_sizes = (2,)
    extra_fields = (RATE_OF_TWIST,)

    def block(self, points, cells):
        matrices = np.zeros((len(cells), 14, 14))
        places = np.ix_([3, 12, 9, 13], [3, 12, 9, 13])
        for matrix, h in zip(matrices, np.diff(points[cells, 0])[:, 0]):
            bending = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]) / h**3
            twisting = np.array([[36, 3, -36, 3], [3, 4, -3, -1], [-36, -3, 36, -3], [3, -1, -3, 4]]) / (30 * h)
            matrix[places] = (ECW * bending + GJ * twisting) * np.outer([1, h, 1, h], [1, h, 1, h])
        return LinearBlock(cells, 6, matrices)


@dataclass(frozen=True)
class Raft(Element):
    """Springs along z from each node to one float, which has no node and rests on a spring of its own."""

    each: float
    under_float: float
    cell_sizes = (2,)
    extra_fields = (LIFT_OF_FLOAT,)

    def block(self, points, cells):
        matrix = np.zeros((7, 7))
        for dof in (2, 5):
            matrix[np.ix_([dof, 6], [dof, 6])] += self.each * np.array([[1, -1], [-1, 1]])
        matrix[6, 6] += self.under_float / len(cells)
        return LinearBlock(cells, 3, np.tile(matrix, (len(cells), 1, 1)))


def shaft(is_warping_held):
    model = kt.Model(kt.mesh.polyline([(0, 0, 0), (LENGTH, 0, 0)], 16))
    model.add(Warping())
    model.fix(range(17), "ux uy uz ry rz")
    model.fix("start", "rx warping" if is_warping_held else "rx")
    return model


def twist_of_a_clamped_shaft(torque):
    """Timoshenko and Gere (1961), section 5.3."""
    k = np.sqrt(GJ / ECW)
    return torque / GJ * (LENGTH - np.tanh(k * LENGTH) / k)


@pytest.mark.parametrize("analyse", [kt.linear, lambda *deck: kt.solve(*deck, geometry="linear").final])
def test_a_seventh_field_gives_vlasovs_torsion(analyse):
    torque = kt.Force("end", mx=0.01)
    held, free = (analyse(shaft(is_held), torque) for is_held in (True, False))
    assert held.rotation[-1, 0] == pytest.approx(twist_of_a_clamped_shaft(0.01), rel=1e-6)
    assert held.reactions[0, 3] == pytest.approx(-0.01)
    assert free.rotation[-1, 0] == pytest.approx(0.01 * LENGTH / GJ)
    assert free.field("extra") == pytest.approx(0.01 / GJ)


def test_a_seventh_field_is_saved_and_gone_on_from(tmp_path):
    torque = kt.Force("end", mx=0.01)
    for _ in range(2):  # the second run reads its checkpoint
        first = kt.solve(shaft(True), torque, steps=3, geometry="linear", checkpoint=tmp_path / "run.ckpt")
    first.save(tmp_path / "first.npz")
    second = kt.solve(shaft(True), torque, start=kt.load(tmp_path / "first.npz").final, geometry="linear")
    assert second.final.rotation[-1, 0] == pytest.approx(twist_of_a_clamped_shaft(0.02), rel=1e-6)
    assert second.at(0.37).rotation[-1, 0] == pytest.approx(twist_of_a_clamped_shaft(0.0137), rel=1e-6)
    with pytest.raises(kt.ModelError, match="another model"):
        kt.solve(shaft(False), torque, start=kt.load(tmp_path / "first.npz").final, geometry="linear")


def floating(under_float):
    model = kt.Model(kt.mesh.polyline([(0, 0, 0), (3, 0, 0)], 3))
    model.add(Raft(each=100.0, under_float=under_float))
    model.fix(range(4), "ux uy")
    return model


@pytest.mark.parametrize("analyse", [kt.linear, lambda *deck: kt.solve(*deck).final])
def test_an_unknown_of_no_node_couples_all_the_cells(analyse):
    state = analyse(floating(under_float=50.0), kt.Force(0, fz=1))
    assert state.u[:, 2] == pytest.approx([1 / 50 + 1 / 100, 1 / 50, 1 / 50, 1 / 50])
    assert state.field("extra") == pytest.approx(1 / 50)


def test_a_column_buckles_against_an_unknown_of_no_node():
    """Rigid, pinned at its foot, and held at its top by two springs in a row: P = L / (1 / k1 + 1 / k2)."""
    model = kt.Model([(0, 0, 0), (2, 0, 0), (5, 0, 0)])
    model.add(kt.Truss(kt.Elastic(1e9, 0.3), area=1), on=[[0, 1]])
    model.add(Raft(each=100.0, under_float=25.0), on=[[1, 2]])
    model.fix(0)
    model.fix(1, "uy")
    model.fix(2, "ux uy")
    push = kt.Force(1, fx=-1)
    assert kt.buckle(model, push).factors[0] == pytest.approx(40)
    assert kt.trace(model, push, until=kt.FirstCritical()).final.factor == pytest.approx(40, rel=1e-5)


def test_a_mechanism_is_found_through_an_unknown_of_no_node():
    with pytest.raises(kt.MechanismError, match="uz at node"):
        kt.linear(floating(under_float=0.0), kt.Force(0, fz=1))


# Equations


def three_springs():
    model = kt.Model([(0, 0, 0), (1, 0, 0), (3, 0, 0), (2, 0, 0)])
    for node, stiffness in enumerate((100, 200, 300)):
        model.spring(node, uz=stiffness)
    return model


@pytest.mark.parametrize("analyse", [kt.linear, lambda *deck: kt.solve(*deck).final])
def test_equations_of_three_terms_make_a_straight_bar_on_springs(analyse):
    model = three_springs()
    model.equation([(0, "uz", 2), (1, "uz", -3), (2, "uz", 1)])
    model.equation([(3, "uz", 2), (1, "uz", -1), (2, "uz", -1)])  # of a node that has nothing but the load
    model.equation([(0, "uz", 1), (3, "uz", -3), (2, "uz", 2)])  # which the other two imply
    state = analyse(model, kt.Force(3, fz=10))
    shapes, stiffness = np.array([[1, 0], [1, 1], [1, 3]]), np.diag([100, 200, 300])
    lift, slope = np.linalg.solve(shapes.T @ stiffness @ shapes, [10, 20])
    assert state.u[:, 2] == pytest.approx(lift + slope * np.array([0, 1, 3, 2]))
    assert state.totals.out_of_balance == pytest.approx(0, abs=1e-9)


def test_an_equation_on_one_node_is_an_inclined_support():
    model = kt.Model([(0, 0, 0), (10, 0, 0)])
    model.add(kt.Truss(kt.Elastic(1e4, 0.3), area=1), on=[[0, 1]])
    model.fix(0)
    model.fix(1, "uy")
    model.equation([(1, "ux", 1), (1, "uz", -2)])
    state = kt.linear(model, kt.Force(1, fz=4))
    assert state.reactions[1, :3] == pytest.approx([2, 0, -4])
    assert state.field("axial_force") == pytest.approx(2)


def test_an_equation_that_holds_the_structure_as_a_whole_has_reactions():
    model = three_springs()
    model.equation([(0, "uz", 1), (1, "uz", 1)])  # a seesaw
    state = kt.linear(model, kt.Force(0, fz=3))
    assert state.u[:2, 2] == pytest.approx([0.01, -0.01])
    assert state.reactions[:2, 2] == pytest.approx([-2, -2])


def test_an_equation_that_carries_a_hidden_moment_is_warned_of():
    model = three_springs()
    model.equation([(0, "uz", 1), (1, "uz", 1), (2, "uz", -2)])
    with pytest.warns(kt.KoiterWarning, match="carry a moment"):
        kt.linear(model, kt.Force(0, fz=1))


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ((0, "uz", 1), "list of"),
        ([], "demands nothing"),
        ([(0, "uz", 1), (0, "uz", -1)], "demands nothing"),
        ([(0, "w", 1)], "no direction"),
        ([(0, "uz", np.nan)], "finite"),
        ([([0, 1], "uz", 1)], "One node"),
    ],
)
def test_a_bad_equation_is_refused(terms, message):
    with pytest.raises(kt.ModelError, match=message):
        three_springs().equation(terms)
