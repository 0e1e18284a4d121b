"""Centre rise of a prestressed 10 m square membrane under a follower pressure (kN, m), with Kratos. Usage: [n]."""

import json
import sys
import time

import KratosMultiphysics as km
import KratosMultiphysics.StructuralMechanicsApplication as sm
from KratosMultiphysics import LinearSolversApplication  # noqa: F401  (registers sparse_lu)
from KratosMultiphysics.python_linear_solver_factory import ConstructSolver

SIDE, ET, NU, PRESTRESS, PRESSURE, STEPS = 10.0, 500.0, 0.3, 2.0, 0.5, 10
n = int(sys.argv[1]) if sys.argv[1:] else 100
km.Logger.GetDefaultOutput().SetSeverity(km.Logger.Severity.WARNING)
start = time.perf_counter()
model = km.Model()
part = model.CreateModelPart("sheet")
part.ProcessInfo[km.DOMAIN_SIZE] = 3
part.SetBufferSize(2)
for variable in (km.DISPLACEMENT, km.REACTION, km.VOLUME_ACCELERATION, km.POSITIVE_FACE_PRESSURE):
    part.AddNodalSolutionStepVariable(variable)
fabric = part.CreateNewProperties(1)
for key, value in {km.YOUNG_MODULUS: ET, km.POISSON_RATIO: NU, km.THICKNESS: 1.0, km.DENSITY: 0.0}.items():
    fabric.SetValue(key, value)
fabric.SetValue(sm.PRESTRESS_VECTOR, km.Vector([PRESTRESS, PRESTRESS, 0.0]))
fabric.SetValue(km.CONSTITUTIVE_LAW, sm.LinearElasticPlaneStress2DLaw())


def node(i: int, j: int) -> int:
    return 1 + i * (n + 1) + j


for i in range(n + 1):
    for j in range(n + 1):
        point = part.CreateNewNode(node(i, j), SIDE * i / n, SIDE * j / n, 0.0)
        for axis in "XYZ":
            dof = getattr(km, f"DISPLACEMENT_{axis}")
            point.AddDof(dof, getattr(km, f"REACTION_{axis}"))
            if {i, j} & {0, n}:
                point.Fix(dof)
squares = [(node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)) for i in range(n) for j in range(n)]
for k, cell in enumerate([t for a, b, c, d in squares for t in ([a, b, c], [a, c, d])], 1):
    part.CreateNewElement("MembraneElement3D3N", k, cell, fabric)
    part.CreateNewCondition("SurfaceLoadCondition3D3N", k, cell, fabric)

solver = ConstructSolver(km.Parameters('{"solver_type": "LinearSolversApplication.sparse_lu"}'))
criterion = km.ResidualCriteria(1e-6, 1e-9)
criterion.SetEchoLevel(0)
scheme, builder = km.ResidualBasedIncrementalUpdateStaticScheme(), km.ResidualBasedBlockBuilderAndSolver(solver)
strategy = km.ResidualBasedNewtonRaphsonStrategy(part, scheme, criterion, builder, 30, False, False, True)
strategy.SetEchoLevel(0)
iterations = 0
for step in range(1, STEPS + 1):
    part.CloneTimeStep(step)
    km.VariableUtils().SetVariable(km.POSITIVE_FACE_PRESSURE, PRESSURE * step / STEPS, part.Nodes)
    strategy.Solve()
    iterations += part.ProcessInfo[km.NL_ITERATION_NUMBER]
rise = abs(part.GetNode(node(n // 2, n // 2)).GetSolutionStepValue(km.DISPLACEMENT_Z))
print(json.dumps({"value": rise, "seconds": time.perf_counter() - start, "iterations": iterations}))
