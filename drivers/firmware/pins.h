/* Bits of port D, which are the Arduino's pins D2 to D7. The transducers are on A0 and A1,
 * and A2 to A7 are spare. */
#pragma once

#include <avr/io.h>

#define ENCODER_A _BV(PD2) /* INT0 */
#define INDEX _BV(PD3)     /* INT1 */
#define ENCODER_B _BV(PD4)
#define GUARD _BV(PD5) /* a shut guard pulls it low, so a broken wire reads as open */
#define MOTOR _BV(PD6)
#define BRAKE _BV(PD7)
