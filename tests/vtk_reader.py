"""Reads a .vtu file with VTK's own reader, as ParaView does."""

from itertools import pairwise
from types import SimpleNamespace

from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader


def read_vtu(path):
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    grid = reader.GetOutput()
    assert grid.GetNumberOfPoints() > 0

    def arrays(data):
        return {data.GetArrayName(k): vtk_to_numpy(data.GetArray(k)) for k in range(data.GetNumberOfArrays())}

    nodes, offsets = (
        vtk_to_numpy(a) for a in (grid.GetCells().GetConnectivityArray(), grid.GetCells().GetOffsetsArray())
    )
    return SimpleNamespace(
        points=vtk_to_numpy(grid.GetPoints().GetData()),
        cells=[nodes[start:stop].tolist() for start, stop in pairwise(offsets)],
        types=[grid.GetCellType(k) for k in range(grid.GetNumberOfCells())],
        point_data=arrays(grid.GetPointData()),
        cell_data=arrays(grid.GetCellData()),
    )
