"""The operations of a tape, on two-component spinors and on vectors.

A vector V is the matrix V_μ σ̄^μ = [[V⁰ + V³, V¹ - iV²], [V¹ + iV², V⁰ - V³]], row by row. Each complex
component takes two rows of the workspace, for its real and its imaginary part.
"""

from caliburn.arrays import Floats, Floats2, Ints2
from caliburn.jit import formula
from caliburn.jit.lanes import BLOCK, WIDTH, Complex, compose, load, store

# An instruction sets `out` to `base` + coefficient × operation(a, b). Sums chain through `base`.
ADD, SCALE, DOT, SPINOR_PRODUCT, SLASH_LEFT, SLASH_RIGHT, VECTOR_CURRENT, SQUARE = range(8)
MATRIX_PRODUCT, MATRIX_QUOTIENT, INTERFERENCE, REAL_PRODUCT, ADD_TWO = range(8, 13)
OPERATION, SIZE, OUT, BASE, FIRST, SECOND = range(6)  # the columns of an instruction
REAL, IMAGINARY = range(2)  # the columns of a table of constants
_ALONE = -1  # in place of the base 0, whose rows are zeros, if the coefficient is 1. Most sums start so.
SCALAR, SPINOR, VECTOR = 1, 2, 4  # sizes, in complex components


@formula
def read(work: Floats, row: int, lane: int) -> Complex:
    return compose(load(work, row, lane), load(work, row + 1, lane))


@formula
def write(work: Floats, row: int, lane: int, value: Complex) -> None:
    store(work, row, lane, value.real)
    store(work, row + 1, lane, value.imag)


@formula
def read_spinor(work: Floats, row: int, lane: int) -> tuple[Complex, Complex]:
    return read(work, row, lane), read(work, row + 2, lane)


@formula
def read_vector(work: Floats, row: int, lane: int) -> tuple[Complex, Complex, Complex, Complex]:
    return (read(work, row, lane), read(work, row + 2, lane), read(work, row + 4, lane), read(work, row + 6, lane))


@formula
def plus(total: Complex, x: Complex, y: Complex) -> Complex:
    """total + x y, in the order that makes four fused multiply-adds of it."""
    return compose(total.real + x.real * y.real - x.imag * y.imag, total.imag + x.real * y.imag + x.imag * y.real)


@formula
def accumulate(work: Floats, out: int, base: int, component: int, lane: int, x: Complex, y: Complex) -> None:
    write(work, out + 2 * component, lane, plus(read(work, base + 2 * component, lane), x, y))


@formula
def add_term(work: Floats, out: int, base: int, component: int, lane: int, c: Complex, value: Complex) -> None:
    if base == _ALONE:
        write(work, out + 2 * component, lane, value)
    else:
        accumulate(work, out, base, component, lane, c, value)


@formula
def run_instructions(instructions: Ints2, coefficients: Floats2, work: Floats) -> None:
    """Runs a tape on one block of events."""
    for step in range(len(instructions)):
        operation, size = instructions[step, OPERATION], instructions[step, SIZE]
        out, base = instructions[step, OUT], instructions[step, BASE]
        a, b = instructions[step, FIRST], instructions[step, SECOND]
        c = compose(coefficients[step, REAL], coefficients[step, IMAGINARY])
        is_one = (coefficients[step, REAL] == 1.0) & (coefficients[step, IMAGINARY] == 0.0)
        start = _ALONE if is_one & (base == 0) else base

        if operation == SLASH_LEFT:  # (V·σ̄) ψ
            for lane in range(0, BLOCK, WIDTH):
                v00, v01, v10, v11 = read_vector(work, a, lane)
                up, down = read_spinor(work, b, lane)
                add_term(work, out, start, 0, lane, c, plus(v00 * up, v01, down))
                add_term(work, out, start, 1, lane, c, plus(v10 * up, v11, down))
        elif operation == SLASH_RIGHT:  # (V·σ) ψ
            for lane in range(0, BLOCK, WIDTH):
                v00, v01, v10, v11 = read_vector(work, a, lane)
                up, down = read_spinor(work, b, lane)
                add_term(work, out, start, 0, lane, c, plus(v11 * up, -v01, down))
                add_term(work, out, start, 1, lane, c, plus(v00 * down, -v10, up))
        elif operation == SPINOR_PRODUCT:  # ε(χ, ψ) = χ₀ ψ₁ - χ₁ ψ₀
            for lane in range(0, BLOCK, WIDTH):
                chi, psi = read_spinor(work, a, lane), read_spinor(work, b, lane)
                add_term(work, out, start, 0, lane, c, plus(chi[0] * psi[1], -chi[1], psi[0]))
        elif operation == VECTOR_CURRENT:  # the J with 2 J·V = ε(left, (V·σ) right) for all V
            for lane in range(0, BLOCK, WIDTH):
                left, right = read_spinor(work, a, lane), read_spinor(work, b, lane)
                up, down = c * left[0], c * left[1]
                accumulate(work, out, base, 0, lane, -down, right[0])
                accumulate(work, out, base, 1, lane, up, right[0])
                accumulate(work, out, base, 2, lane, -down, right[1])
                accumulate(work, out, base, 3, lane, up, right[1])
        elif operation == DOT:  # 2 V·W
            for lane in range(0, BLOCK, WIDTH):
                v, w = read_vector(work, a, lane), read_vector(work, b, lane)
                product = plus(v[0] * w[3], v[3], w[0]) - plus(v[1] * w[2], v[2], w[1])
                add_term(work, out, start, 0, lane, c, product)
        elif operation == SCALE:  # the scalar a, times b
            for lane in range(0, BLOCK, WIDTH):
                factor = c * read(work, a, lane)
                for component in range(size):
                    accumulate(work, out, base, component, lane, factor, read(work, b + 2 * component, lane))
        elif operation == ADD_TWO:  # with the two parts of the coefficient as real factors of a and b
            for row in range(2 * size):
                for lane in range(0, BLOCK, WIDTH):
                    total = load(work, base + row, lane) + c.real * load(work, a + row, lane)
                    store(work, out + row, lane, total + c.imag * load(work, b + row, lane))
        elif operation == ADD:
            for component in range(size):
                for lane in range(0, BLOCK, WIDTH):
                    accumulate(work, out, base, component, lane, c, read(work, a + 2 * component, lane))
        elif operation == SQUARE:  # |a|², with a real coefficient
            for lane in range(0, BLOCK, WIDTH):
                amplitude = read(work, a, lane)
                square = amplitude.real * amplitude.real + amplitude.imag * amplitude.imag
                store(work, out, lane, load(work, base, lane) + c.real * square)
        elif operation == INTERFERENCE:  # Re(c a* b)
            for lane in range(0, BLOCK, WIDTH):
                first, second = read(work, a, lane), c * read(work, b, lane)
                store(work, out, lane, load(work, base, lane) + first.real * second.real + first.imag * second.imag)
        elif operation == REAL_PRODUCT:  # of two sums of squares, whose imaginary rows are never written
            for lane in range(0, BLOCK, WIDTH):
                store(work, out, lane, load(work, base, lane) + c.real * load(work, a, lane) * load(work, b, lane))
        else:  # V W; or V times the adjugate of W, which is W·σ
            for lane in range(0, BLOCK, WIDTH):
                w00, w01, w10, w11 = read_vector(work, b, lane)
                if operation == MATRIX_QUOTIENT:
                    w00, w01, w10, w11 = w11, -w01, -w10, w00
                for row in range(2):
                    v0, v1 = read_spinor(work, a + 4 * row, lane)
                    accumulate(work, out, base, 2 * row, lane, c, plus(v0 * w00, v1, w10))
                    accumulate(work, out, base, 2 * row + 1, lane, c, plus(v0 * w01, v1, w11))
