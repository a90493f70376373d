"""Steady cases whose exact solution is level along closed lines of strong diffusion."""

import math


def tensor_along(direction, ratio):
    """1 across the direction, whose components are formulas, and `ratio` along it."""
    length2 = " + ".join(f"({b})^2" for b in direction) + " + 1e-30"
    return [[f"{int(a == b)} + {ratio - 1}*({a})*({b})/({length2})" for b in direction]
            for a in direction]


def steady(shape, spacing, tensor, source, exact, define):
    physics = {"use": "tensor-diffusion", "scheme": "symmetric", "diffusivity": tensor,
               "source": source, "boundaries": [{"at": "all", "value": exact}]}
    return {"define": define, "body": {"shape": shape, "spacing": spacing}, "physics": [physics],
            "time": "steady", "exact": {"c": exact}}


def sovinec(cells, ratio, angle=0, turned="field"):
    """The test of Sovinec and others (2004). The field is turned, and with it the body or not."""
    c, s = math.cos(angle), math.sin(angle)
    define = {"p": f"pi*({c}*x + {s}*y)", "q": f"pi*({c}*y - {s}*x)",
              "bp": "cos(p)*sin(q)", "bq": "-sin(p)*cos(q)"}
    shape = {"use": "box", "min": [-0.5, -0.5], "max": [0.5, 0.5]}
    if turned == "body":
        corners = [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)]
        shape = {"use": "polygon", "points": [[c * a - s * b, s * a + c * b] for a, b in corners]}
    tensor = tensor_along([f"{c}*bp - {s}*bq", f"{s}*bp + {c}*bq"], ratio)
    return steady(shape, 1 / cells, tensor, "2*pi^2*cos(p)*cos(q)", "cos(p)*cos(q)", define)


def circles(dimension, spacing, ratio):
    """In a disc or a ball, the strong direction circles an axis."""
    direction = ["-y", "x"] if dimension == 2 else ["2*z - y", "x - 3*z", "3*y - 2*x"]
    shape = {"use": "ellipsoid", "radii": [1] * dimension}
    source = f"2*{dimension}*sin(r2) + 4*r2*cos(r2)"
    return steady(shape, spacing, tensor_along(direction, ratio), source, "cos(r2)",
                  {"r2": "x^2 + y^2 + z^2"})
