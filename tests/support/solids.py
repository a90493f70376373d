"""Small cases of a solid, for tests."""

import numpy as np

RUBBER: dict[str, object] = {"use": "neo-hookean", "young": 1000, "poisson": 0.3}
MU, LAMBDA = 1000 / 2.6, 300 / (1.3 * 0.4)
STRETCH = np.array([[1.2, 0.15, -0.05], [-0.1, 0.9, 0.1], [0.05, 0.02, 1.1]])


def box(*size: float) -> dict:
    return {"use": "box", "min": [0] * len(size), "max": list(size)}


def case(body: dict, boundaries: object, time: object = "steady", others: tuple = (),
         **solid: object) -> dict:
    """A solid of RUBBER, unless `solid` says otherwise. Keys that are None are left out."""
    entry = {"use": "solid", "material": RUBBER, "boundaries": boundaries, **solid}
    entry = {key: value for key, value in entry.items() if value is not None}
    return {"body": body, "physics": [entry, *others], "time": time}


def muscle(law: object) -> dict:
    """The arguments of `case` for myocardium with fibres along x and sheets along y."""
    fibres = {"use": "fibres", "fibre": [1, 0, 0], "sheet": [0, 1, 0]}
    return {"material": None, "others": (fibres, {"use": "passive-myocardium", "law": law})}


def linear(matrix: np.ndarray, names: tuple = ("x", "y", "z")) -> list:
    """The formulas of a matrix times the position, or times the normal."""
    return ["+".join(f"({value})*{name}" for value, name in zip(row, names)) for row in matrix]


def six(tensor: np.ndarray) -> np.ndarray:
    return tensor[[0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]


def rubber_stress(F: np.ndarray) -> np.ndarray:
    J = np.linalg.det(F)
    return (MU * (F @ F.T - np.eye(3)) + LAMBDA * np.log(J) * np.eye(3)) / J


def ellipsoid(*radii: float) -> dict:
    return {"use": "ellipsoid", "centre": [0] * len(radii), "radii": list(radii)}


L_SHAPE = {"use": "polygon", "points": [[0, 0], [1, 0], [1, 0.5], [0.5, 0.5], [0.5, 1], [0, 1]]}
PATCH_BODIES: dict[str, tuple[int, dict]] = {
    "stretched box": (2, {"shape": box(2, 0.25), "spacing": [0.2, 0.025]}),
    "jittered box": (2, {"shape": box(1, 1), "spacing": 0.1, "jitter": 0.3}),
    "L shape": (2, {"shape": L_SHAPE, "spacing": 0.1}),
    "ellipse": (2, {"shape": ellipsoid(1, 0.6), "spacing": 0.08}),
    "jittered 3D box": (3, {"shape": box(2, 1, 1), "spacing": [0.4, 0.2, 0.2], "jitter": 0.3}),
    "ellipsoid": (3, {"shape": ellipsoid(1, 0.8, 0.7), "spacing": 0.17}),
}


def patch(name: str, loaded: bool) -> tuple:
    """A case whose wall is held, or partly loaded, so that F is uniform; and that F."""
    dimension, body = PATCH_BODIES[name]
    plane = np.s_[:dimension, :dimension]
    F = np.eye(3)
    F[plane] = STRETCH[plane]
    piola = np.linalg.det(F) * rubber_stress(F) @ np.linalg.inv(F).T
    walls = [{"at": "all", "displacement": linear((F - np.eye(3))[plane])}]
    if loaded:
        walls.append({"at": "nx > 0.5", "traction": linear(piola[plane], ("nx", "ny", "nz"))})
    return case(body, walls), F
