"""Nodes that follow the cells on which they lie."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import koiter as kt
from koiter.fem.model.motion import Theory
from koiter.solvers.start import make_stage

E = 1e4
ELASTIC = kt.Elastic(E, 0.0)
BEAM = kt.Beam(kt.ElasticSection(ELASTIC, A=1, Iy=0.1, Iz=0.2, J=0.1))
KINDS = {"quads": {}, "triangles": {"triangles": True}, "nine nodes": {"order": 2}}


def halves(coarse, fine, thickness=0.01, attach=True, along=4, **kind):
    """A strip of 10 x 2, with a seam across its middle."""
    first = kt.mesh.rectangle(5, 2, along, coarse, **kind)
    second = kt.mesh.rectangle(5, 2, along + 2, fine, **kind).moved((5, 0, 0))
    model = kt.Model(kt.mesh.merge(coarse=first, fine=second))
    model.add(kt.Shell(ELASTIC, thickness))
    if attach:
        model.attach("fine.left", on="coarse")
    model.fix("coarse.left")
    return model


@pytest.mark.parametrize("kind", KINDS)
def test_nested_meshes_pass_the_patch_test(kind):
    model = halves(2, 6, **KINDS[kind])
    x = model.points[:, 0]
    pulled = kt.linear(model, kt.EdgeLoad("fine.right", fx=0.01))
    assert pulled.u[:, 0] == pytest.approx(x / E, abs=1e-11)
    bent = kt.linear(model, kt.EdgeLoad("fine.right", my=-1e-4 * E * 0.01**3 / 12))
    assert bent.u[:, 2] == pytest.approx(1e-4 * x**2 / 2, abs=1e-8)


def test_meshes_that_are_not_nested_come_close():
    model = halves(4, 7)
    tip = model.nodes("fine.right")
    assert kt.linear(model, kt.EdgeLoad(tip, fx=0.01)).u[tip, 0] == pytest.approx(10 / E, rel=0.005)


def lengthwise(thickness, cells=10):
    """A cantilever of 10 x 2, with a seam along its middle."""
    fine = kt.mesh.rectangle(10, 1, 3 * cells, 2).moved((0, 1, 0))
    model = kt.Model(kt.mesh.merge(coarse=kt.mesh.rectangle(10, 1, cells, 1), fine=fine))
    model.add(kt.Shell(ELASTIC, thickness))
    model.attach("fine.bottom", on="coarse")
    model.fix("left")
    return model


def test_a_seam_along_a_thin_strip_does_not_lock():
    model, rigidity = lengthwise(0.001), E * 0.001**3 / 12
    bent = kt.linear(model, kt.EdgeLoad("right", my=-1e-6 * rigidity))
    assert bent.u[:, 2] == pytest.approx(1e-6 * model.points[:, 0] ** 2 / 2, abs=1e-9)
    euler = np.pi**2 * rigidity / 400
    assert kt.buckle(model, kt.EdgeLoad("right", fx=-euler)).factors[0] == pytest.approx(1, rel=0.005)


def test_a_strip_with_a_seam_rolls_into_a_circle():
    model = lengthwise(0.05, cells=40)
    state = kt.solve(model, kt.EdgeLoad("right", my=-2 * np.pi / 10 * E * 0.05**3 / 12)).final
    assert state.u[model.nodes("right")][:, [0, 2]] == pytest.approx(np.tile([-10, 0], (4, 1)), abs=0.03)


def tower(host, **kind):
    """Every chain at once: a rigid body under the hosts, a node on the attached beam, and a body on that node."""
    if host == "beam":
        wall = kt.mesh.polyline([(3, 0, 0), (3, 1, 4)], 3).with_sets(nodes={"bottom": [0]})
    else:
        wall = kt.mesh.cylinder(3, 4, 3, 3, angle=1.5, **kind)
    rib = kt.mesh.polyline([(3.1, 0.3, 0.5), (2.9, 1.0, 3.7)], 4)
    model = kt.Model(kt.mesh.merge(wall=wall, rib=rib, knob=kt.Mesh([(4, 1, 2)])))
    elements = {"beam": BEAM, "shell": kt.Shell(ELASTIC, 0.1), "membrane": kt.Membrane(ELASTIC, 0.1, wrinkling=False)}
    model.add(elements[host], on="wall")
    model.add(BEAM, on="rib")
    model.attach("rib", on="wall", tolerance=0.5)
    handle = model.rigid("knob", at=(3.1, 0.6, 2.3))
    model.attach(handle, on="rib", tolerance=0.5)
    return model, model.rigid("bottom", at=(0, 0, 0))


HOSTS = [("beam", "quads"), *((host, kind) for host in ("shell", "membrane") for kind in KINDS)]


@pytest.mark.parametrize(("host", "kind"), HOSTS)
def test_a_rigid_rotation_strains_nothing(host, kind):
    model, _ = tower(host, **KINDS[kind])
    stage = make_stage(model, kt.Force("knob", fx=1), None, Theory.LARGE)
    turn = np.array([1.0, -2.0, 1.5])
    u = Rotation.from_rotvec(turn).apply(model.points.copy()) - model.points
    movement = stage.dofs.vector(np.hstack([u, np.tile(turn, (len(u), 1))])) * stage.dofs.active
    motion = stage.move(stage.origin.motion, movement * ~stage.constraints.followers.follows, 0.0)
    assert motion.u == pytest.approx(u, abs=1e-12)
    assert stage.evaluate(motion, 0.0, stage.origin.history).residual == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize(("host", "kind"), HOSTS)
def test_the_tangent_is_the_derivative_of_the_forces(host, kind):
    model, _ = tower(host, **KINDS[kind])
    model.fix("rib.end", "uy")
    stage = make_stage(model, kt.Force("knob", fx=900, fz=-500), None, Theory.LARGE)
    random, history = np.random.default_rng(1), stage.origin.history
    system = stage.evaluate(stage.origin.motion, 1.0, history)
    motion = stage.move(system.motion, system.expand(0.05 * random.standard_normal(len(system.load))), 1.0)
    system = stage.evaluate(motion, 1.0, history)
    step = 1e-6 * random.standard_normal(len(system.load))
    ahead, behind = (stage.evaluate(stage.move(motion, system.expand(s), 1.0), 1.0, history) for s in (step, -step))
    # The tangent is a Hessian, which leaves out the skew part that the moments out of balance have.
    dofs, free = stage.dofs, stage.constraints.free
    residual, spins, skew = dofs.vector(), dofs.vector(), dofs.vector()
    residual[free], spins[free] = system.residual, step
    dofs.rotations(skew)[:] = np.cross(dofs.rotations(spins), dofs.rotations(residual)) / 2
    change = (ahead.residual - behind.residual) / 2
    assert system.tangent @ step + skew[free] == pytest.approx(change, abs=1e-6 * np.abs(change).max())


def test_a_load_on_an_offset_buckles_as_on_a_rigid_arm():
    """A stiff plate on a rotational spring k, with a load at the height h above it, tips over at k / h."""
    model = kt.Model(kt.mesh.merge(plate=kt.mesh.rectangle(2, 2, 1, 1), top=kt.Mesh([(1, 1, 0.25)])))
    model.add(kt.Shell(ELASTIC, 0.1))
    pivot = model.rigid("plate")
    model.fix(pivot, "ux uy uz rx rz")
    model.spring(pivot, ry=3.0)
    model.attach("top", on="plate")
    assert kt.buckle(model, kt.Force("top", fz=-1)).factors == pytest.approx([12])


def test_a_beam_above_a_strip_acts_with_it():
    rib = kt.mesh.polyline([(0, 0.5, 0.1), (10, 0.5, 0.1)], 40)
    model = kt.Model(kt.mesh.merge(skin=kt.mesh.rectangle(10, 1, 40, 3), rib=rib))
    model.add(kt.Shell(ELASTIC, 0.05), on="skin")
    model.add(kt.Beam(kt.ElasticSection(ELASTIC, A=0.05, Iy=1e-4, Iz=1e-4, J=1e-4)), on="rib")
    model.attach("rib", on="skin", tolerance=0.11)
    model.fix(["left", "start"])
    tip = model.rigid(["right", "end"])
    inertia = 0.05**3 / 12 + 1e-4 + 2 * 0.05 * 0.05**2
    state = kt.linear(model, kt.Force(tip, my=1e-3))
    assert state.rotation[tip, 1] == pytest.approx(1e-2 / (E * inertia), rel=0.01)
    assert state.totals.out_of_balance == pytest.approx(0, abs=1e-9)


def test_a_pin_on_an_attached_node_does_not_clamp_a_curved_edge():
    def turn(pinned):
        foot = kt.Mesh([(10 * np.cos(0.2), 10 * np.sin(0.2), 0)])
        model = kt.Model(kt.mesh.merge(wall=kt.mesh.cylinder(10, 10, 16, 10), foot=foot))
        model.add(kt.Shell(ELASTIC, 0.5))
        model.attach("foot", on="wall")
        model.fix(pinned, "ux uy uz", axes="cylindrical")
        return kt.linear(model, kt.Pressure(0.1)).rotation

    assert turn(["bottom", "foot"]) == pytest.approx(turn("bottom"))


def test_a_hanger_on_a_bar_shares_its_load_by_the_lever_rule():
    model = kt.Model([(0, 0, 0), (4, 0, 0), (1, 0, 0)])
    model.add(kt.Truss(ELASTIC, 1), on=[[0, 1]])
    model.attach(2, on=[[0, 1]])
    model.fix([0, 1], "ux uy")
    model.spring([0, 1], uz=100)
    assert kt.linear(model, kt.Force(2, fz=4)).u[:, 2] == pytest.approx([0.03, 0.01, 0.025])
    with pytest.raises(kt.ModelError, match="no rotations to carry an offset"):
        kt.linear(model.with_imperfection([(0, 0, 0), (0, 0, 0), (0, 0.1, 0)]), kt.Force(2, fz=4))


def test_a_prescribed_movement_of_an_attached_node_moves_its_hosts():
    model = kt.Model([(0, 0, 0), (4, 0, 0), (1, 0, 0)])
    model.add(kt.Truss(ELASTIC, 1), on=[[0, 1]])
    model.attach(2, on=[[0, 1]])
    model.fix(0)
    model.fix(1, "uy uz")
    state = kt.solve(model, kt.Displacement(2, ux=1e-6)).final
    assert state.u[1, 0] == pytest.approx(4e-6)
    assert state.reactions[2, 0] == pytest.approx(4 * E * 1e-6, rel=1e-5)


def test_a_beam_on_a_membrane_keeps_its_own_rotations_and_their_supports():
    mesh = kt.mesh.merge(film=kt.mesh.rectangle(2, 2, 1, 1), post=kt.mesh.polyline([(1, 0, 0), (1, -3, 0)], 1))
    model = kt.Model(mesh)
    model.add(kt.Membrane(ELASTIC, 0.1))
    model.add(BEAM, on="post")
    model.add(BEAM, on=mesh.lines("bottom"))
    model.attach("start", on="film")
    model.fix(["film", "start"])
    tip = model.nodes("end")
    assert kt.linear(model, kt.Force(tip, my=1)).rotation[tip, 1] == pytest.approx(3 / (E / 2 * 0.1))


def test_a_beam_with_a_release_is_no_host():
    model = kt.Model([(0, 0, 0), (4, 0, 0), (1, 0, 0)])
    model.add(kt.Beam(BEAM.section, release_end="ry"), on=[[0, 1]])
    model.attach(2, on=[[0, 1]])
    with pytest.raises(kt.ModelError, match="released end"):
        kt.linear(model, kt.Force(2, fz=1))


@pytest.mark.usefixtures("coarse_meshes")
def test_the_warning_names_the_cure():
    with pytest.warns(kt.KoiterWarning, match="model.attach"):
        kt.linear(halves(2, 6, attach=False), kt.EdgeLoad("fine.right", fx=0.01))


def test_a_saved_state_goes_on_only_in_a_model_with_the_same_attachments(tmp_path):
    pull = kt.EdgeLoad("fine.right", fx=0.01)
    kt.solve(halves(2, 6), pull).save(tmp_path / "path.npz")
    start = kt.load(tmp_path / "path.npz").final
    assert kt.solve(halves(2, 6), pull, start=start).final.u[:, 0].max() == pytest.approx(20 / E, rel=1e-3)
    with kt.ignore_warnings("not-joined"), pytest.raises(kt.ModelError, match="differs in the attachments"):
        kt.solve(halves(2, 6, attach=False), pull, start=start)


def test_slips_are_refused():
    model = halves(3, 5, attach=False)
    with pytest.raises(kt.ModelError, match="lies 5 from the nearest"):
        model.attach("fine", on="coarse")
    with pytest.raises(kt.ModelError, match="are nodes of the cells"):
        model.attach("fine.left", on="fine")
    model.attach("fine.left", on="coarse")
    with pytest.warns(kt.KoiterWarning, match="only at spots"):
        model.attach("coarse.right", on="fine")
    with pytest.raises(kt.ModelError, match="in turn follow it"):
        kt.linear(model, kt.Force("fine.right", fx=1))

    model = halves(2, 3)
    with pytest.raises(kt.ModelError, match="contradict"):
        kt.linear(model, kt.Displacement("coarse.right", ux=0.1) + kt.Displacement(model.nodes("fine.left")[1], ux=0.2))
    model.rigid("fine.left")
    with pytest.raises(kt.ModelError, match="in a rigid body too"):
        kt.linear(model, kt.Force("fine.right", fx=1))

    web = kt.mesh.rectangle(10, 0.5, 7, 2).rotated((1, 0, 0), np.pi / 2).moved((0, 1, 0))
    model = kt.Model(kt.mesh.merge(skin=kt.mesh.rectangle(10, 10, 2, 2), web=web))
    with pytest.raises(kt.ModelError, match="would be rigid"):
        model.attach("web", on="skin")
