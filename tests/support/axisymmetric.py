"""Arostica's case 0A at rest, by biquadratic finite elements on a meridian, with twist.

It shares no code or method with the solid, and gives the limit that the solid should approach.
Vectors are (along the axis, radial, round the axis).
"""

import numpy as np
from scipy import sparse
from scipy.interpolate import griddata
from scipy.sparse.linalg import spsolve

Array = np.ndarray
GAUSS, WEIGHT = np.polynomial.legendre.leggauss(3)
SHAPE = np.stack([GAUSS * (GAUSS - 1) / 2, 1 - GAUSS**2, GAUSS * (GAUSS + 1) / 2], axis=1)
SLOPE = np.stack([GAUSS - 0.5, -2 * GAUSS, GAUSS + 0.5], axis=1)


def outer(a: Array, b: Array) -> Array:
    return a[..., :, None] * b[..., None, :]


def times(factor: Array, tensor: Array) -> Array:
    return factor[..., None, None] * tensor


def assemble(blocks: Array, unknowns: Array, size: int) -> sparse.csc_matrix:
    width = unknowns.shape[1]
    rows, columns = np.repeat(unknowns, width, 1), np.tile(unknowns, width)
    return sparse.csc_matrix((blocks.ravel(), (rows.ravel(), columns.ravel())), (size, size))


def unknowns_of(nodes: Array) -> Array:
    return (3 * nodes[..., None] + np.arange(3)).reshape(len(nodes), -1)


class Ventricle:
    def __init__(self, across: int, along: int) -> None:
        rise, depth = np.meshgrid(np.linspace(0, 1, 2 * along + 1),
                                  np.linspace(0, 1, 2 * across + 1), indexing="ij")
        walls = []
        for short, long, rim in (0.025, 0.09, 5 / 17), (0.035, 0.097, 5 / 20):
            angle = np.pi - rise * (np.pi - np.arccos(rim))
            walls.append(np.stack([long * np.cos(angle), short * np.sin(angle)], axis=-1))
        self.nodes = (walls[0] + depth[..., None] * (walls[1] - walls[0])).reshape(-1, 2)
        self.grid = np.arange(len(self.nodes)).reshape(rise.shape)
        self.elements = np.array([self.grid[2 * i:2 * i + 3, 2 * j:2 * j + 3].ravel()
                                  for i in range(along) for j in range(across)])
        self.shape = np.kron(SHAPE, SHAPE)
        slopes = np.stack([np.kron(SLOPE, SHAPE), np.kron(SHAPE, SLOPE)], axis=-1)
        mapping = np.einsum("eka,qkb->eqab", self.nodes[self.elements], slopes)
        self.gradient = np.einsum("qkb,eqba->eqka", slopes, np.linalg.inv(mapping))
        self.x, self.r = np.einsum("qk,eka->aeq", self.shape, self.nodes[self.elements])
        self.volume = abs(np.linalg.det(mapping)) * np.kron(WEIGHT, WEIGHT) * self.r
        self.fibre, self.sheet = self.directions()

    def directions(self) -> tuple:
        laplace = assemble(np.einsum("eq,eqka,eqla->ekl", self.volume, *[self.gradient] * 2),
                           self.elements, len(self.nodes))
        depth, inside = np.zeros(len(self.nodes)), self.grid[:, 1:-1].ravel()
        depth[self.grid[:, -1]] = 1
        depth[inside] = spsolve(laplace[inside][:, inside], -laplace[inside] @ depth)
        depth = depth[self.elements] @ self.shape.T
        short, long = 0.025 + 0.01 * depth, 0.09 + 0.007 * depth
        u = np.arctan2(self.r / short, self.x / long)
        down = np.stack([-long * np.sin(u), short * np.cos(u), 0 * u], axis=-1)
        down /= np.linalg.norm(down, axis=-1, keepdims=True)
        around, angle = np.array([0, 0, 1.0]), np.radians(120 * depth - 60)[..., None]
        fibre = np.sin(angle) * down + np.cos(angle) * around
        return fibre, np.cross(fibre, np.cross(down, around))

    def piola(self, flat: Array, tension: float) -> Array:
        F, f, s = flat.reshape(*self.r.shape, 3, 3), self.fibre, self.sheet
        C, J = F.swapaxes(-1, -2) @ F, np.linalg.det(F)
        trace = np.trace(C, axis1=-1, axis2=-2)
        matrix = 59 * J ** (-2 / 3) * np.exp(8.023 * (J ** (-2 / 3) * trace - 3))
        S = times(matrix, np.eye(3)) + tension * outer(f, f)
        S += times(5e5 * (J**2 - 1) - matrix * trace / 3, np.linalg.inv(C))
        for a, b, family in (18472, 16.026, outer(f, f)), (2481, 11.12, outer(s, s)):
            excess = (C * family).sum((-1, -2)) - 1
            on, growth = (1 + np.tanh(50 * excess)) / 2, np.exp(b * excess**2)
            S += times(a * on * (2 * excess * growth + 100 * (1 - on) * (growth - 1) / b), family)
        shear = (C * outer(f, s)).sum((-1, -2))
        S += times(216 * shear * np.exp(11.436 * shear**2), outer(f, s) + outer(s, f))
        return (F @ S).reshape(flat.shape)

    def springs(self, line: Array, every_way: float, normal_only: float,
                hoop_only: float = 0) -> sparse.csc_matrix:
        edges = np.array([line[i:i + 3] for i in range(0, len(line) - 1, 2)])
        dx, dr = np.einsum("qk,eka->aeq", SLOPE, self.nodes[edges])
        length = np.hypot(dx, dr)
        normal = np.stack([dr / length, -dx / length, 0 * length], axis=-1)
        area = length * WEIGHT * (self.nodes[edges][..., 1] @ SHAPE.T)
        stiffness = every_way * np.eye(3) + normal_only * outer(normal, normal)
        stiffness[..., 2, 2] += hoop_only
        blocks = np.einsum("eq,qk,ql,eqab->ekalb", area, SHAPE, SHAPE, stiffness)
        return assemble(blocks, unknowns_of(edges), 3 * len(self.nodes))

    def strain_weights(self) -> Array:
        """The nine entries of F - I at each Gauss point, from an element's 27 unknowns."""
        weights = np.zeros((*self.r.shape, 3, 3, 9, 3))
        for a in range(3):
            weights[:, :, a, :2, :, a] = self.gradient.swapaxes(-1, -2)
        weights[:, :, 1, 2, :, 2] = -self.shape / self.r[..., None]
        weights[:, :, 2, 2, :, 1] = self.shape / self.r[..., None]
        return weights.reshape(*self.r.shape, 9, 27)

    def solve(self, tension: float, drag: float, points: list, hoop_drag: float = 0) -> Array:
        """The displacements at `points`. On the outer wall, `drag` is a spring in all directions,
        and `hoop_drag` a further one round the axis."""
        B, unknowns, size = self.strain_weights(), unknowns_of(self.elements), 3 * len(self.nodes)
        springs = self.springs(self.grid[:, -1], drag, 1e8, hoop_drag)
        springs += self.springs(self.grid[-1], 1e5, 0)
        free = np.setdiff1d(np.arange(size), unknowns_of(self.grid[0])[:, 1:])

        def deformation(u: Array) -> Array:
            return np.eye(3).ravel() + np.einsum("eqik,ek->eqi", B, u[unknowns])

        def residual(u: Array, load: float) -> Array:
            forces = np.einsum("eq,eqik,eqi->ek", self.volume, B, self.piola(deformation(u), load))
            return np.bincount(unknowns.ravel(), forces.ravel()) + springs @ u

        def improve(u: Array, load: float) -> Array:
            F, left, step = deformation(u), residual(u, load), np.zeros(size)
            stresses = np.stack([self.piola(F + 1e-7 * e, load) for e in np.eye(9)], axis=-1)
            tangent = (stresses - self.piola(F, load)[..., None]) / 1e-7
            blocks = (B.swapaxes(-1, -2) @ times(self.volume, tangent) @ B).sum(axis=1)
            step[free] = spsolve((assemble(blocks, unknowns, size) + springs)[free][:, free],
                                 left[free])
            step *= -np.sign(left @ step)
            while not residual(u + step, load) @ step <= -0.8 * left @ step:
                step /= 2
            return step

        u = np.zeros(size)
        for load in tension * np.linspace(0, 1, 17)[1:] ** 3:
            for _ in range(60):
                with np.errstate(all="ignore"):
                    step = improve(u, load)
                u += step
                if abs(step).max() < 1e-6:
                    break
        assert abs(step).max() < 1e-6, "the finite elements did not converge"
        return griddata(self.nodes, u.reshape(-1, 3), points)
