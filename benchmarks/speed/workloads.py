"""The speed workloads as decks, on default settings. The peer's script in `peers/` defines each."""

from collections.abc import Callable
from dataclasses import dataclass

import koiter as kt

from ..papers.cylinder_models import uniform_tube
from .frame import koiter_frame
from .peers.tube import ripple


def tube_gmnia() -> float:
    model, tip = uniform_tube(50, 74, 71)
    imperfect = model.with_imperfection(ripple(model.points[:-1], 50))
    return 1e9 * kt.trace(imperfect, kt.Force(tip, my=1e9), until=kt.Reach(tip, "ry", 0.015)).final.factor


def tube_lba(around: int = 74, along: int = 71, order: int = 1) -> float:
    model, tip = uniform_tube(40, around, along, order)
    return 1e9 * float(kt.buckle(model, kt.Force(tip, my=1e9), modes=4).factors[0])


def tube_lba_accurate() -> float:
    return tube_lba(32, 28, order=2)


def trusted_answer(around: int = 16, along: int = 30, order: int = 2) -> float:
    """The README's deck, on a mesh that comes within 1 % of the converged collapse load."""
    model, tip = uniform_tube(50, around, along, order)
    bending = kt.Force(tip, my=1e9)
    imperfect = model.with_imperfection(kt.buckle(model, bending, modes=4)[0], amplitude=25)
    return 1e9 * kt.trace(imperfect, bending, until=kt.PastPeak(0.9)).peak.factor


def membrane() -> float:
    model = kt.Model(kt.mesh.rectangle(10, 10, 100, 100, triangles=True))
    model.add(kt.Membrane(kt.Elastic(500, 0.3), 1, prestress=(2, 2)))
    model.fix("boundary")
    return float(kt.solve(model, kt.Pressure(0.5), steps=10).final.u[model.node_at((5, 5, 0)), 2])


@dataclass(frozen=True)
class Peer:
    """`needs` is the module that its script imports, or the program that it calls."""

    name: str
    script: str
    needs: str
    arguments: tuple[str, ...] = ()
    is_program: bool = False


@dataclass(frozen=True)
class Workload:
    deck: Callable[[], float]
    peers: list[Peer]


def _opensees(script: str) -> list[Peer]:
    return [Peer("OpenSees", script, "openseespy"), Peer("xara", script, "xara", ("--xara",))]


WORKLOADS = {
    "tube-gmnia": Workload(tube_gmnia, _opensees("tube_gmnia_opensees.py")),
    "tube-lba": Workload(tube_lba, [Peer("pyfe3d", "tube_lba_pyfe3d.py", "pyfe3d")]),
    "tube-lba-accurate": Workload(
        tube_lba_accurate, [Peer("CalculiX", "tube_lba_calculix.py", "ccx", is_program=True)]
    ),
    "membrane": Workload(membrane, [Peer("Kratos", "membrane_kratos.py", "KratosMultiphysics")]),
    "frame": Workload(koiter_frame, _opensees("frame_pushover_opensees.py")),
    "trusted-answer": Workload(trusted_answer, [Peer("the README's mesh", "readme_tube_koiter.py", "koiter")]),
}
