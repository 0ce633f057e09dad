"""Fit the coefficients in exponential_integral.f90 and bessel.f90, and print them as Fortran.

Each rational function is a least-squares fit in relative error, reweighted by its last
denominator (Sanathanan and Koerner's iteration), in 90-digit arithmetic.
"""

import mpmath as mp

mp.mp.dps = 90


def chebyshev_points(count):
    return [(1 + mp.cos(mp.pi * (k + 0.5) / count)) / 2 for k in range(count)]


def rational(function, points, degree):
    """Real coefficients of P and Q, lowest power first, with P(0) = Q(0) = 1."""
    values = [function(x) for x in points]
    below = [1]
    for _ in range(5):
        rows, right = [], []
        for x, value in zip(points, values, strict=True):
            weight = 1 / abs(value * mp.polyval(below[::-1], x))
            powers = [weight * x**k for k in range(1, degree + 1)]
            for part in (mp.re, mp.im):
                rows.append([part(p) for p in powers] + [part(-value * p) for p in powers])
                right.append(part(weight * (value - 1)))
        matrix = mp.matrix(rows)
        solution = list(mp.lu_solve(matrix.T * matrix, matrix.T * mp.matrix(right)))
        above, below = [1, *solution[:degree]], [1, *solution[degree:]]
    error = max(
        abs(mp.polyval(above[::-1], x) / mp.polyval(below[::-1], x) / value - 1)
        for x, value in zip(points, values, strict=True)
    )
    return above, below, error


def show(name, coefficients, error):
    numbers = [f"{float(c):.17e}_wp" for c in coefficients]
    lines = [", ".join(numbers[k : k + 3]) for k in range(0, len(numbers), 3)]
    print(f"   ! Error of the fit: {float(error):.0e}")
    print(f"   real(wp), parameter :: {name}(0:{len(numbers) - 1}) = [ &")
    print("      " + ", &\n      ".join(lines) + "]")


def main():
    entire, error = mp.chebyfit(lambda u: mp.e1(u) + mp.log(u), [0, 1], 12, error=True)
    show("entire", entire[::-1], error)
    *parts, error = rational(lambda x: mp.e1(1 / x) * mp.exp(1 / x) / x, chebyshev_points(70), 10)
    for name, part in zip(("above", "below"), parts, strict=True):
        show(name, part, error)

    # By the maximum principle, a fit on the rim of the half disc |1/z| <= 1/2 holds inside it.
    rim = [0.5j * x for x in chebyshev_points(40)]
    rim += [mp.expjpi(x / 2) / 2 for x in chebyshev_points(16)]
    for order in (0, 1):

        def scaled(w, order=order):
            return mp.besselk(order, 1 / w) * mp.exp(1 / w) * mp.sqrt(2 / (mp.pi * w))

        *parts, error = rational(scaled, rim, 10)
        for name, part in zip(("above", "below"), parts, strict=True):
            show(f"{name}_{order}", part, error)


if __name__ == "__main__":
    main()
