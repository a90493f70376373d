"""Turns the MathML of a CellML model into Python, as an outside reference for a cell model.

Variables of one name are taken to be one variable, which holds for files that connect only such.
"""

import math
import xml.etree.ElementTree as ElementTree
from graphlib import TopologicalSorter

INFIX = {"plus": "+", "minus": "-", "times": "*", "divide": "/", "power": "**", "and": "and",
         "lt": "<", "leq": "<=", "geq": ">="}
FUNCTIONS = {"exp": math.exp, "ln": math.log, "root": math.sqrt, "floor": math.floor}


def tag(node):
    return node.tag.split("}")[1]


def python(node):
    if tag(node) == "ci":
        return node.text.strip()
    if tag(node) == "cn":
        return f"({node.text.strip()}{''.join('e' + part.tail.strip() for part in node)})"
    if tag(node) == "piecewise":
        *pieces, otherwise = node
        choices = "".join(f"{python(value)} if {python(test)} else " for value, test in pieces)
        return f"({choices}{python(otherwise[0])})"
    operator, arguments = tag(node[0]), [python(part) for part in node[1:]]
    if operator in FUNCTIONS:
        return f"{operator}({arguments[0]})"
    if len(arguments) == 1:
        return f"({INFIX[operator]}{arguments[0]})"
    return "(" + f" {INFIX[operator]} ".join(arguments) + ")"


class Model:
    """`states` names the unknowns; `values` holds their initial values and all constants."""

    def __init__(self, path):
        nodes = list(ElementTree.parse(path).getroot().iter())
        self.values = {node.get("name"): float(node.get("initial_value")) for node in nodes
                       if tag(node) == "variable" and node.get("initial_value")}
        derivatives, formulas, needs = {}, {}, {}
        for _, left, right in (row for node in nodes if tag(node) == "math" for row in node):
            if tag(left) == "ci":
                formulas[python(left)] = python(right)
                needs[python(left)] = {python(name) for name in right.iter() if tag(name) == "ci"}
            else:
                derivatives[python(left[2])] = python(right)
        self.states = list(derivatives)
        lines = [f"{name} = {formulas[name]}" for name in TopologicalSorter(needs).static_order()
                 if name in formulas]
        lines.append(f"rates = [{', '.join(derivatives.values())}]")
        self.code = compile("\n".join(lines), str(path), "exec")

    def rates(self, time, state):
        scope = {**FUNCTIONS, **self.values, **dict(zip(self.states, state)), "time": time}
        exec(self.code, scope)
        return scope["rates"]
