"""Angles, positions and the parts of a rig."""

import math

from pen import BLUE, GREY, INK, PALE, RED, Pen, round_from

_PLACE = 112  # degrees, as in the text


def _wheel(pen: Pen, centre: complex, shaft_angle: int) -> None:
    """It runs clockwise, so places count anticlockwise."""
    pen.circle(centre, 105, INK, PALE)
    pen.circle(centre, 4)
    for place in range(0, 360, 90):
        pen.circle(round_from(centre, 105, shaft_angle - place), 3)
        pen.text(round_from(centre, 78, shaft_angle - place), f"{place}°")
    pen.circle(round_from(centre, 105, shaft_angle - _PLACE), 9, BLUE)
    pen.arrow(centre - 150j, centre - 116j, RED)
    pen.text(centre - 162j, "placement mark", colour=RED)
    pen.arc(centre, 124, 25, 75)
    pen.text(round_from(centre, 138, 42), "running", ">")


def angles() -> None:
    pen = Pen(1000, 400, "Places count against the rotation, and phase is a lag")
    _wheel(pen, 150 + 225j, 0)
    pen.arc(150 + 225j, 45, 0, -_PLACE, BLUE)
    pen.text(150 + 365j, f"Shaft angle 0°: the index rises.\nThe blue place is at {_PLACE}°.")
    _wheel(pen, 450 + 225j, _PLACE)
    pen.text(450 + 365j, f"Shaft angle {_PLACE}°: it is at the mark.\nFit the weight now.")
    left, scale = 670, 0.8

    def at(degrees: float, y: float) -> complex:
        return complex(left + scale * degrees, y)

    steps = ((-20, 0), (0, 0), (0, 1), (12, 1), (12, 0), (360, 0), (360, 1), (372, 1), (372, 0), (385, 0))
    pen.line(*(at(degrees, 125 - 35 * high) for degrees, high in steps))
    pen.text(at(190, 110), "index")
    pen.line(*(at(n, 245 - 55 * math.cos(math.radians(n - 70))) for n in range(-20, 386, 3)), colour=BLUE)
    pen.line(at(-20, 245), at(385, 245), colour=GREY, width=0.8)
    for degrees in (0, 360):
        pen.line(at(degrees, 125), at(degrees, 310), colour=GREY, width=0.8, dashed=True)
        pen.text(at(degrees, 322), f"{degrees}°")
    pen.text(at(180, 322), "shaft angle")
    pen.arrow(at(0, 165), at(70, 165), both=True)
    pen.line(at(70, 155), at(70, 190), colour=GREY, width=0.8, dashed=True)
    pen.text(at(80, 165), "phase", ">")
    pen.arrow(at(70, 245), at(70, 191), both=True)
    pen.text(at(70, 258), "amplitude")
    pen.text(at(180, 365), "A reading: the peak comes\nits phase after the index.")
    pen.save("angles")


def planes() -> None:
    """The default simulated machine, to scale: a pixel is a millimetre."""
    pen, zero = Pen(1000, 660, "A wheel balancer from above, with the simulated rig's dimensions"), 520 + 300j
    pen.box(zero - 370 - 20j, 630 + 40j)
    pen.box(zero - 395 - 35j, 40 + 70j, fill="white")
    pen.text(zero - 375 - 62j, "Encoder\nand index")
    pen.box(zero - 320 - 55j, 22 + 110j, fill="white")
    pen.text(zero - 320 + 82j, "Pulley,\nbrake")
    for number, z in ((1, -220), (2, -40)):
        pen.box(zero + z - 20 - 38j, 40 + 76j, fill="white")
        pen.box(zero + z - 12 - 88j, 24 + 50j, colour=BLUE, fill=BLUE)
        pen.text(zero + z - 15 * (number - 1) + 62j, f"Bearing {number}\nz = {z} mm".replace("-", "−"))
    pen.box(zero - 260 - 118j, 260 + 30j, "Frame")
    pen.text(zero - 130 - 62j, "Transducers", colour=BLUE)
    pen.line(zero - 160j, zero + 300j, colour=RED, width=1, dashed=True)
    pen.text(zero - 175j, "Reference face, z = 0", "<", RED)
    for side in (-1j, 1j):
        rim = (90, 208), (100, 190), (150, 190), (165, 172), (215, 172), (230, 190), (280, 190), (290, 208)
        pen.line(*(zero + z + side * radius for z, radius in rim), width=3)
        pen.line(zero + 220 + side * 20, zero + 255 + side * 110, zero + 245 + side * 190, width=3)
    for number, z, y in ((1, 90, 255), (2, 290, 295)):
        pen.line(zero + z - 222j, zero + z + (y + 8) * 1j, colour=BLUE, width=1, dashed=True)
        pen.circle(zero + z - 200j, 8, BLUE)
        pen.text(zero + z - 236j, f"Plane {number}, {('inner', 'outer')[number - 1]}", colour=BLUE)
        pen.arrow(zero + y * 1j, zero + z + y * 1j, BLUE)
        pen.text(zero + z + 10 + y * 1j, f"z = {z} mm", ">", BLUE)
    pen.line(zero + 260, zero + 335, colour=GREY, width=0.8, dashed=True)
    pen.line(zero + 290 - 200j, zero + 335 - 200j, colour=GREY, width=0.8, dashed=True)
    pen.arrow(zero + 325, zero + 325 - 200j, BLUE)
    pen.text(zero + 335 - 100j, "radius 200 mm,\nto the weight's\ncentre of mass", ">", BLUE)
    pen.text(20 + 635j, "These two planes are typed as  --plane 90mm:200mm --plane 290mm:200mm", ">")
    pen.save("planes")


def pedestals() -> None:
    pen = Pen(1000, 330, "A, B and C run from left to right. One that runs back is negative")
    for left, (a, b, c) in ((60, (100, 160, 100)), (560, (280, 90, -150))):
        zero, first, second, right = (complex(left + z, 130) for z in (0, a, a + b, a + b + c))
        pen.box(zero - 20 - 8j, max(a + b, a + b + c) + 30 + 16j)
        pen.box(first - 55j, b + 110j)
        for bearing in (zero, right):
            pen.line(bearing + 9j, bearing + 18 + 45j, bearing - 18 + 45j, bearing + 9j)
        for number, plane in enumerate((first, second), 1):
            pen.circle(plane - 45j, 6, BLUE)
            pen.text(plane - 70j, f"Plane {number}", colour=BLUE)
        for n, (start, end) in enumerate(((zero, first), (first, second), (second, right))):
            y = (85 + 25 * n) * 1j
            pen.arrow(start + y, end + y, RED if end.real < start.real else BLUE)
            pen.text((start + end) / 2 + y - 11j, "ABC"[n], bold=True)
            for point in (start, end):
                pen.line(point + 50j, point + y + 6j, colour=GREY, width=0.8, dashed=True)
        pen.text(complex(left + 180, 300), f"--abc {a}mm:{b}mm:{c}mm")
    pen.save("pedestals")


MAKERS = (angles, planes, pedestals)
