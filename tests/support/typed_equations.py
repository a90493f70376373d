"""Equations with exact solutions, for the tests and the validation of `equations`."""

BODIES = {
    "line": {"shape": {"use": "box", "min": [0], "max": [1]}},
    "square": {"shape": {"use": "box", "min": [0, 0], "max": [1, 1]}},
    "periodic": {"shape": {"use": "box", "min": [0, 0], "max": [1, 1]}, "periodic": ["x", "y"]},
    "disc": {"shape": {"use": "ellipsoid", "radii": [1, 1]}},
    "ellipse": {"shape": {"use": "ellipsoid", "centre": [0.513, 0.479], "radii": [0.6, 0.43]}},
    "sphere": {"shape": {"use": "shell", "of": {"use": "ellipsoid", "radii": [1, 1, 1]},
                         "thickness": 0.01, "layers": 3}},
}


def typed(body, spacing, rates, exact, end, held=(), **more):
    """A case that starts from `exact`, and holds the walls of the fields in `held` to it."""
    entry = {"use": "equations", "rates": rates,
             "initial": {} if end == "steady" else {k: exact[k] for k in rates if k in exact},
             "boundaries": {name: [{"at": "all", "value": exact[name]}] for name in held}, **more}
    return {"body": {**BODIES[body], "spacing": spacing}, "physics": [entry], "exact": exact,
            "time": end if end == "steady" else {"end": end}}


def burgers(body, spacing):
    """A viscous front that crosses the body at an angle."""
    return typed(body, spacing, {"u": "-u*(0.8*dx(u) + 0.6*dy(u)) + 0.05*laplacian(u)"},
                 {"u": "0.5 - 0.5*tanh((0.8*x + 0.6*y - 0.5*t - 0.4)/0.2)"}, 0.6, ["u"])


def inviscid(body, spacing):
    """Along s = 0.8 x + 0.6 y, u_t + u u_s = 0 has the solution u^2 = 0.3 + s - u t."""
    return typed(body, spacing, {"u": "-0.8*dx(u^2/2) - 0.6*dy(u^2/2)"},
                 {"u": "(sqrt(t^2 + 4*(0.3 + 0.8*x + 0.6*y)) - t)/2"}, 1, ["u"])


def wave(body, spacing):
    phase = "(4*x + 3*y - 5*t)"
    return typed(body, spacing, {"u": "v", "v": "laplacian(u)"},
                 {"u": f"sin{phase}", "v": f"-5*cos{phase}"}, 1, ["u"])


def drum(spacing):
    """A mode of a disc with a free rim."""
    mode = "j0(3.8317059702075125*hypot(x, y))"
    return typed("disc", spacing, {"u": "v", "v": "laplacian(u)"},
                 {"u": f"{mode}*cos(3.8317059702075125*t)"}, 1)


def sound(body, spacing):
    """The same wave as a system of first order, with the pressure given on the wall."""
    phase = "(4*x + 3*y - 5*t)"
    return typed(body, spacing, {"p": "-dx(u) - dy(v)", "u": "-dx(p)", "v": "-dy(p)"},
                 {"p": f"sin{phase}", "u": f"0.8*sin{phase}", "v": f"0.6*sin{phase}"}, 1, ["p"])


def rotation(spacing):
    """Half a turn of a disc, whose wall has no condition."""
    return typed("disc", spacing, {"u": "y*dx(u) - x*dy(u)"},
                 {"u": "sin(2*(x*cos(t) + y*sin(t)) + 1)"}, 3)


def nonlinear_diffusion(body, spacing, rate="diffuse(u, u)"):
    """A steady state, whose u^2 is harmonic."""
    return typed(body, spacing, {"u": rate}, {"u": "sqrt(2 + exp(x)*sin(y))"}, "steady", ["u"])


def anisotropic(body, spacing):
    return typed(body, spacing, {"u": "dx(dx(u)) + 0.5*dx(dy(u)) + 0.2*dy(dy(u))"},
                 {"u": "exp(-8.8*t)*sin(2*x + 3*y)"}, 0.2, ["u"])


def steady_flow(body, spacing):
    return typed(body, spacing, {"u": "-dx(u) - 0.5*dy(u) - u"},
                 {"u": "exp(-x)*sin(3*(y - x/2))"}, "steady", ["u"])


def soliton(spacing):
    """Of Korteweg and de Vries, once round a periodic line."""
    case = typed("line", spacing, {"u": "-u*dx(u) - 4e-4*dx(dx(dx(u)))"},
                 {"u": "1/cosh(sqrt(1/48e-4)*(mod(x - t/3, 1) - 0.5))^2"}, 0.6)
    case["body"]["periodic"] = ["x"]
    return case


def on_a_sphere(spacing):
    """A harmonic of degree 2 swings on a thin shell."""
    return typed("sphere", spacing, {"u": "v", "v": "laplacian(u)"},
                 {"u": "x*z/(x^2 + y^2 + z^2)*cos(sqrt(6)*t)"}, 1)
