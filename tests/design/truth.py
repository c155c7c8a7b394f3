"""Loads found from positions alone, by numerical differentiation. No formula is shared with the product."""

import numpy as np

STEPS = 512
TURN = np.arange(STEPS) * 2 * np.pi / STEPS


def derivative(values, times=1):
    """By shaft angle, of values sampled at TURN."""
    orders = np.fft.fftfreq(STEPS, 1 / STEPS)
    result = np.fft.ifft(np.fft.fft(values) * (1j * orders) ** times)
    return result if np.iscomplexobj(values) else result.real


def of_order(values, order):
    """The part of sampled values that goes round `order` times a turn, either way."""
    keep = np.abs(np.fft.fftfreq(STEPS, 1 / STEPS)) == order
    return np.fft.ifft(np.fft.fft(values) * keep)


def turning(mass, order=1):
    return mass.mass, mass.radius * np.exp(1j * (mass.angle + order * TURN)), mass.z


def moving_parts(cylinder):
    """Mass, path and z of the piston, of the rod's centre and of what turns with the pin."""
    axis = np.exp(1j * cylinder.bank)
    pin = cylinder.crank * np.exp(1j * (cylinder.angle + TURN))
    local = pin / axis
    along = local.real + np.sqrt(cylinder.rod**2 - (local.imag - cylinder.offset) ** 2)
    piston = axis * (along + 1j * cylinder.offset)
    return [
        (cylinder.reciprocating, piston, cylinder.z),
        (cylinder.rod_mass, pin + (piston - pin) * cylinder.rod_cg / cylinder.rod, cylinder.z),
        (cylinder.rotating + cylinder.crank_mass, pin, cylinder.z),
    ]


def engine_parts(cylinders):
    return [part for cylinder in cylinders for part in moving_parts(cylinder)]


def shaking(parts, speed):
    """The force and the couple about z = 0 on the frame."""
    forces = [(-mass * derivative(path, 2) * speed**2, z) for mass, path, z in parts]
    return sum(force for force, _ in forces), sum(force * z for force, z in forces)


def size(values):
    return np.abs(values).max()
