"""Writes small CellML files from equations in Python's syntax, where D(y) is dy/d(time)."""

import ast

OPERATORS = {ast.Add: "plus", ast.Sub: "minus", ast.Mult: "times", ast.Div: "divide",
             ast.Pow: "power", ast.USub: "minus", ast.Lt: "lt", ast.GtE: "geq", ast.Eq: "eq",
             ast.And: "and", ast.Or: "or"}
UNITS = {"ms": 'prefix="milli" units="second"', "mV": 'prefix="-3" units="volt"',
         "per_litre": 'units="litre" exponent="-1"'}
MICROMOLAR = '<units name="uM"><unit prefix="micro" units="mole"/><unit units="per_litre"/></units>'


def applied(operator, *operands):
    return f"<apply><{operator}/>{''.join(map(mathml, operands))}</apply>"


def mathml(node):
    match node:
        case ast.Name(name):
            return f"<ci>{name}</ci>"
        case ast.Constant(value):
            mantissa, exponent = f"{value:.12e}".split("e")
            return f'<cn type="e-notation">{mantissa} <sep/> {int(exponent)}</cn>'
        case ast.Call(ast.Name("D"), [state]):
            return f"<apply><diff/><bvar><ci>time</ci></bvar>{mathml(state)}</apply>"
        case ast.Call(ast.Name(name), operands):
            return applied(name, *operands)
        case ast.IfExp(test, chosen, rest):
            return (f"<piecewise><piece>{mathml(chosen)}{mathml(test)}</piece>"
                    f"<otherwise>{mathml(rest)}</otherwise></piecewise>")
        case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
            return applied(OPERATORS[type(operator)], left, right)
        case ast.BoolOp(operator, operands):
            return applied(OPERATORS[type(operator)], *operands)
        case ast.UnaryOp(operator, operand):
            return applied(OPERATORS[type(operator)], operand)
    raise ValueError(ast.dump(node))


def component(name, variables, *equations):
    """`variables` is "NAME UNITS [INITIAL], ...". Each variable and equation gets a line."""
    lines = [f'<component name="{name}">']
    for words in map(str.split, variables.split(",")):
        initial = f' initial_value="{words[2]}"' if words[2:] else ""
        lines.append(f'<variable name="{words[0]}" units="{words[1]}"{initial}/>')
    lines.append('<math xmlns="http://www.w3.org/1998/Math/MathML">')
    lines += [mathml(ast.parse(text, mode="eval").body) for text in equations]
    return "\n".join([*lines, "</math></component>"])


def connection(version, first, second, *names):
    ends = f'component_1="{first}" component_2="{second}"'
    maps = "".join(f'<map_variables variable_1="{name}" variable_2="{name}"/>' for name in names)
    head = f"<connection {ends}>" if version == "2.0" else f"<connection><map_components {ends}/>"
    return f"{head}{maps}</connection>"


def write(path, version, *parts):
    units = "".join(f'<units name="{name}"><unit {text}/></units>' for name, text in UNITS.items())
    path.write_text("\n".join([f'<model name="m" xmlns="http://www.cellml.org/cellml/{version}#" '
                               'xmlns:xlink="http://www.w3.org/1999/xlink">' + units + MICROMOLAR,
                               *parts, "</model>"]))
    return {"use": "cellml", "file": str(path)}
