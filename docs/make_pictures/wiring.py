"""Wiring for each driver, and the motor's power circuit. Red is what keeps people safe."""

from pen import BLUE, GREY, INK, RED, Pen

_LEFT, _RIGHT, _TOP = 390, 610, 60  # the device's edges


class Wiring(Pen):
    """A device, with its sensors on the left and its guard and relays on the right."""

    def __init__(self, title: str, device: str, height: int, *notes: str) -> None:
        super().__init__(1000, _TOP + height + 50 + 22 * len(notes), title)
        self.box(complex(_LEFT, _TOP), complex(_RIGHT - _LEFT, height))
        self.text(complex(500, _TOP + 22), device, bold=True)
        for n, note in enumerate(
            (*notes, "Not run on physical hardware. Check it against your device's manual.")
        ):
            self.text(complex(20, _TOP + height + 28 + 22 * n), note, ">", GREY if n == len(notes) else INK)

    def sensor(self, y: int, name: str, *wires: tuple[str, str]) -> None:
        """Each wire is what it carries and its terminal."""
        self.box(complex(20, y - 24), complex(230, 20 + 28 * len(wires)), name, fill="white")
        for n, (signal, terminal) in enumerate(wires):
            self.line(complex(250, y + 28 * n), complex(_LEFT, y + 28 * n), colour=BLUE)
            self.text(complex(320, y + 28 * n - 10), signal, colour=BLUE, size=9.5)
            self.text(complex(_LEFT + 8, y + 28 * n), terminal, ">")

    def terminal(self, y: int, name: str, colour: str = INK) -> complex:
        self.text(complex(_RIGHT - 8, y), name, "<", colour)
        return complex(_RIGHT, y)

    def guard(self, y: int, supply: str, line: str, pull_down: bool = False) -> None:
        start, end = self.terminal(y, supply, RED), self.terminal(y + 40, line, RED)
        self.line(start, start + 130, colour=RED)
        self.switch(start + 130, RED)
        self.line(start + 180, start + 200, end + 200, end, colour=RED)
        self.text(start + 212 + 18j, "Guard switch:\nclosed only while\nthe guard is shut", ">", RED)
        if pull_down:
            self.resistor(end + 30, "10 kΩ, at the device", RED)

    def relay(self, y: int, line: str, name: str, pull_down: bool = False) -> None:
        start = self.terminal(y, line)
        self.line(start, start + 140)
        self.box(start + 140 - 24j, 230 + 48j, name, fill="white")
        if pull_down:
            self.resistor(start + 30, "10 kΩ")


def arduino() -> None:
    sheet = Wiring(
        'Driver "serial": Arduino Uno or Nano',
        "Arduino, 5 V",
        350,
        "D5 has an internal pull-up, so an open guard, a pulled plug and a broken wire all read as open.",
        "Join the grounds of the amplifiers, the encoder and the relay drivers to GND.",
    )
    sheet.sensor(130, "Transducer 1, amplified,\n2.5 V at rest", ("0 to 5 V", "A0"))
    sheet.sensor(195, "Transducer 2, amplified,\n2.5 V at rest", ("0 to 5 V", "A1"))
    sheet.sensor(280, "Shaft encoder", ("track A", "D2"), ("index", "D3"), ("track B, optional", "D4"))
    sheet.guard(130, "GND", "D5")
    sheet.relay(250, "D6", "Motor relay driver,\non when high", pull_down=True)
    sheet.relay(335, "D7", "Brake relay driver,\non when high", pull_down=True)
    sheet.save("wiring-arduino")


def usb_6210() -> None:
    sheet = Wiring(
        'Driver "nidaqmx": USB-6210, encoder mode',
        "NI USB-6210",
        400,
        "The resistor holds P0.3 low, so an open guard, a pulled plug and a broken wire all read as open.",
        "Join the grounds of encoder, resistor and relays to D GND, and a floating amplifier's to AI GND.",
    )
    sheet.sensor(125, "Transducer 1, amplified", ("within ±5 V", "AI 0"), ("return", "AI 8"))
    sheet.sensor(215, "Transducer 2, amplified", ("within ±5 V", "AI 1"), ("return", "AI 9"))
    tracks = ("track A", "PFI 0"), ("index", "PFI 1"), ("track B, optional", "AI 4"), ("its return", "AI 12")
    sheet.sensor(320, "Shaft encoder,\n5 V logic", *tracks)
    sheet.guard(125, "+5 V", "P0.3", pull_down=True)
    sheet.relay(280, "P1.0", "Motor relay driver,\non when high")
    sheet.relay(345, "P1.1", "Brake relay driver,\non when high")
    sheet.relay(410, "P1.2", "Watchdog relay: drops out\nafter 0.5 s with no edge")
    sheet.save("wiring-usb-6210")


def usb_6009() -> None:
    sheet = Wiring(
        'Driver "nidaqmx": USB-6008 or 6009, analog mode',
        "NI USB-6008, 6009",
        350,
        "Every line is pulled up to +5 V. So the guard switch goes to GND, and the relays switch on a low.",
        "Power the relay drivers' inputs from the device's own +5 V. Join the sensors' grounds to GND.",
    )
    sheet.sensor(130, "Transducer 1, amplified", ("within ±5 V", "AI 0"))
    sheet.sensor(195, "Transducer 2, amplified", ("within ±5 V", "AI 1"))
    sheet.sensor(280, "Index sensor,\npulse of 1 ms or more", ("once a turn", "AI 2"))
    sheet.guard(130, "GND", "P0.3")
    sheet.relay(240, "P1.0", "Motor relay driver,\non when low")
    sheet.relay(305, "P1.1", "Brake relay driver,\non when low")
    sheet.relay(370, "P1.2", "Watchdog relay: drops out\nafter 0.5 s with no edge")
    sheet.save("wiring-usb-6009")


def listening() -> None:
    sheet = Wiring(
        'Driver "soundcard": a stereo line input',
        "Sound card",
        140,
    )
    sheet.sensor(115, "Vibration sensor, powered\nor self-generating", ("line level", "Left (tip)"))
    sheet.sensor(170, "Tach, one mark a turn", ("divided to 1 V", "Right (ring)"))
    sheet.text(
        630 + 130j, "Both grounds go to the sleeve.\nNever feed a supply voltage\ninto the input.", ">"
    )
    sheet.save("wiring-sound-card")
    sheet = Wiring('Driver "lines": any board that prints rows', "Board", 140)
    sheet.sensor(115, "Analog accelerometer", ("0 to 5 V", "A0"))
    sheet.sensor(170, "Tach, one mark a turn", ("logic level", "D2"))
    sheet.text(630 + 130j, "Both grounds go to GND.\nThe rows go to the computer\nover USB.", ">")
    sheet.save("wiring-lines")


def motor_power() -> None:
    pen = Pen(1000, 270, "The motor's power: any one open contact stops it")
    contacts = (
        ("Emergency stop", "opens when pressed,\nand stays open", RED),
        ("Guard interlock", "a contact of its own,\nforced open by the guard", RED),
        ("Watchdog relay", "NI devices with\nno watchdog", INK),
        ("Motor relay", "switched by\nbalancer", INK),
    )
    pen.box(20 + 95j, 80 + 130j, "Control\nsupply")
    last = 100 + 125j
    for n, (name, note, colour) in enumerate(contacts):
        left = complex(165 + 175 * n, 125)
        pen.line(last, left)
        pen.switch(left, colour)
        pen.text(left + 25 - 38j, name, colour=colour, bold=True)
        pen.text(left + 25 + 32j, note, colour=colour, size=9.5)
        last = left + 50
    pen.line(last, 830 + 125j)
    pen.line(100 + 200j, 830 + 200j)
    pen.box(830 + 95j, 150 + 130j, "Coil of the\ncontactor that\nfeeds the motor")
    pen.text(275 + 62j, "hard-wired: no computer in the loop", colour=RED, size=9.5)
    note = (
        "The principle only, and never built. Mains wiring and its safety parts must meet your local rules."
    )
    pen.text(20 + 250j, note, ">", GREY)
    pen.save("wiring-motor")


MAKERS = (arduino, usb_6210, usb_6009, listening, motor_power)
