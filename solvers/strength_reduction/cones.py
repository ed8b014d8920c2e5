"""The interior-point method's work at each Gauss point.

The stress z = (z0, (σx − σy)/2, τ) and its dual s lie in the cone z0 ≥ |(z1, z2)|. Nesterov and Todd's (1997) scaling W
has W s = W⁻¹ z. It is stored as its `axis` w, with wᵀJw = 1 for J = diag(1, −1, −1), and its `stretch` η, so that
H = W² = η² (2wwᵀ − J). See Alizadeh and Goldfarb (2003) for the algebra of the cone.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..compiled import compiled

Triple = tuple[float, float, float]

# At φ = 0 the pressure is free, so its step carries a proximal term of this relative size.
PROXIMAL = 1e-6
# A point is central enough if its share of the gap is within this ratio of its target.
CENTRAL = 5.0


class Linearised(NamedTuple):
    """Steps at each point, in terms of the step of the strain: Δσ = tangent·Δε and Δλ = flow·Δε.

    A shortfall Y of the yield condition adds −flow·Y to Δσ, and softness·Y to Δλ.
    """

    axis: Floats
    stretch: Floats
    tangent: Floats
    flow: Floats
    softness: Floats


@compiled
def linearise(z: Floats, s: Floats, sine: Floats, strength: Floats) -> Linearised:
    """Eliminate z, s, λ and p at each point. `sine` is that of the reduced friction angle."""
    count = len(z)
    axis, stretch, softness = np.empty((count, 3)), np.empty(count), np.empty(count)
    tangent, flow = np.empty((count, 3, 3)), np.empty((count, 3))
    for at in range(count):
        z_size, s_size = _size(row_of(z, at)), _size(row_of(s, at))
        twice = np.sqrt(2 + 2 * (z[at, 0] * s[at, 0] + z[at, 1] * s[at, 1] + z[at, 2] * s[at, 2]) / (z_size * s_size))
        w0 = (z[at, 0] / z_size + s[at, 0] / s_size) / twice
        w1, w2 = (z[at, 1] / z_size - s[at, 1] / s_size) / twice, (z[at, 2] / z_size - s[at, 2] / s_size) / twice
        square, t = z_size / s_size, sine[at]
        h00, h01, h02 = square * (2 * w0 * w0 - 1), 2 * square * w0 * w1, 2 * square * w0 * w2
        proximal = PROXIMAL * max(1 / h00, 1 / max(strength[at], 1.0) ** 2)
        inverse = 1 / (h00 * proximal + t * t)
        # H_jk − H_0j H_0k ρ/D, written so that nothing cancels near yield.
        radial = 2 * square * (t * t - square * proximal) * inverse
        tangent[at, 0, 0] = h00 * inverse
        tangent[at, 0, 1] = tangent[at, 1, 0] = -t * h01 * inverse
        tangent[at, 0, 2] = tangent[at, 2, 0] = -t * h02 * inverse
        tangent[at, 1, 1], tangent[at, 2, 2] = square + radial * w1 * w1, square + radial * w2 * w2
        tangent[at, 1, 2] = tangent[at, 2, 1] = radial * w1 * w2
        softness[at], stretch[at] = proximal * inverse, np.sqrt(square)
        flow[at, 0], flow[at, 1], flow[at, 2] = t * inverse, softness[at] * h01, softness[at] * h02
        axis[at, 0], axis[at, 1], axis[at, 2] = w0, w1, w2
    return Linearised(axis, stretch, tangent, flow, softness)


@compiled
def unstrained_step(linear: Linearised, aim: Floats, flow_gap: Floats, yield_gap: Floats) -> tuple[Floats, Floats]:
    """Δσ and Δλ if neither the strain nor κ changed. `aim` is Δz + HΔs, and the gaps are the residuals."""
    stress, rate = np.empty((len(aim), 3)), np.empty(len(aim))
    for at in range(len(aim)):
        c, flow = linear.tangent[at], linear.flow[at]
        shortfall = aim[at, 0] - yield_gap[at]
        g0, g1, g2 = flow_gap[at, 0], flow_gap[at, 1], flow_gap[at, 2]
        for i in range(3):
            stress[at, i] = c[i, 0] * g0 + c[i, 1] * g1 + c[i, 2] * g2 - flow[i] * shortfall
        stress[at, 1] += aim[at, 1]
        stress[at, 2] += aim[at, 2]
        rate[at] = flow[0] * g0 + flow[1] * g1 + flow[2] * g2 + linear.softness[at] * shortfall
    return stress, rate


@compiled
def strained(linear: Linearised, strain: Floats, shortfall: Floats, stress: Floats, rate: Floats) -> None:
    """Add to Δσ and Δλ what a step of the strain and a further shortfall bring."""
    for at in range(len(strain)):
        c, flow = linear.tangent[at], linear.flow[at]
        e0, e1, e2 = strain[at, 0], strain[at, 1], strain[at, 2]
        for i in range(3):
            stress[at, i] += c[i, 0] * e0 + c[i, 1] * e1 + c[i, 2] * e2 - flow[i] * shortfall[at]
        rate[at] += flow[0] * e0 + flow[1] * e1 + flow[2] * e2 + linear.softness[at] * shortfall[at]


@compiled
def corrected_aim(linear: Linearised, z: Floats, s: Floats, dz: Floats, ds: Floats, target: Floats) -> Floats:
    """Mehrotra's (1992) corrector: W (v \\ (target·e − W⁻¹Δz ∘ WΔs)) − z, with v = W s."""
    aim = np.empty((len(z), 3))
    for at in range(len(z)):
        w, stretch = row_of(linear.axis, at), linear.stretch[at]
        r0, r1, r2 = _product(w, stretch, row_of(dz, at), row_of(ds, at))
        back = _quotient(w, stretch, row_of(z, at), row_of(s, at), (target[at] - r0, -r1, -r2))
        aim[at, 0], aim[at, 1], aim[at, 2] = back[0] - z[at, 0], back[1] - z[at, 1], back[2] - z[at, 2]
    return aim


@compiled
def centring_aim(linear: Linearised, z: Floats, s: Floats, far_z: Floats, far_s: Floats, target: Floats) -> Floats:
    """Gondzio's (1996) corrector: what brings both eigenvalues of the far point's product near to the target."""
    aim = np.empty((len(z), 3))
    for at in range(len(z)):
        w, stretch = row_of(linear.axis, at), linear.stretch[at]
        r0, r1, r2 = _product(w, stretch, row_of(far_z, at), row_of(far_s, at))
        radius = np.sqrt(r1 * r1 + r2 * r2) + 1e-300
        upper, lower = _pull(r0 + radius, target[at]), _pull(r0 - radius, target[at])
        turn = (upper - lower) / (2 * radius)
        wanted = (upper + lower) / 2, turn * r1, turn * r2
        aim[at, 0], aim[at, 1], aim[at, 2] = _quotient(w, stretch, row_of(z, at), row_of(s, at), wanted)
    return aim


@compiled
def nearness(x: Floats, step: Floats) -> float:
    """One over the largest multiple of `step` that keeps every x in the cone; zero if there is no bound."""
    most = 0.0
    for at in range(len(x)):
        size = _size(row_of(x, at))
        x0, x1, x2 = x[at, 0] / size, x[at, 1] / size, x[at, 2] / size
        along = x0 * step[at, 0] - x1 * step[at, 1] - x2 * step[at, 2]
        share = (along + step[at, 0]) / (x0 + 1)
        first, second = step[at, 1] - share * x1, step[at, 2] - share * x2
        most = max(most, (np.sqrt(first * first + second * second) - along) / size)
    return most


@compiled
def _pull(value: float, target: float) -> float:
    return max(min(max(value, target / CENTRAL), target * CENTRAL) - value, -target * CENTRAL)


@compiled
def _product(w: Triple, stretch: float, z: Triple, s: Triple) -> Triple:
    """W⁻¹z ∘ Ws."""
    a, b = scaled((w[0], -w[1], -w[2]), 1 / stretch, z), scaled(w, stretch, s)
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2], a[0] * b[1] + a[1] * b[0], a[0] * b[2] + a[2] * b[0]


@compiled
def _quotient(w: Triple, stretch: float, z: Triple, s: Triple, r: Triple) -> Triple:
    """W x, where W s ∘ x = r."""
    v = scaled(w, stretch, s)
    x0 = (v[0] * r[0] - v[1] * r[1] - v[2] * r[2]) / (_size(z) * _size(s))
    return scaled(w, stretch, (x0, (r[1] - x0 * v[1]) / v[0], (r[2] - x0 * v[2]) / v[0]))


@compiled
def row_of(array: Floats, at: int) -> Triple:
    return array[at, 0], array[at, 1], array[at, 2]


@compiled
def _size(x: Triple) -> float:
    radius = np.sqrt(x[1] * x[1] + x[2] * x[2])
    return float(np.sqrt((x[0] - radius) * (x[0] + radius)))


@compiled
def scaled(w: Triple, stretch: float, x: Triple) -> Triple:
    across = w[1] * x[1] + w[2] * x[2]
    share = x[0] + across / (1 + w[0])
    return stretch * (w[0] * x[0] + across), stretch * (x[1] + share * w[1]), stretch * (x[2] + share * w[2])
