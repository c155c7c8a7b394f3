/* The messages of docs/serial-protocol.md. The AVR is little-endian and pads nothing, like the wire. */
#pragma once

#include <stdint.h>

#define VERSION 1
#define BAUD 500000UL
#define TICK_NS 4000
#define TICKS_PER_MS (1000000UL / TICK_NS)
#define HOST_TIMEOUT (500 * TICKS_PER_MS)
#define MAX_ROWS 32
#define MAX_SPARE_SAMPLES 16
#define SPARE_PINS 6 /* A2 to A7 */

enum { KIND_HELLO = 0x01, KIND_DRIVE, KIND_SELECT, KIND_GREETING = 0x81, KIND_REPORT, KIND_RESTARTED, KIND_SPARE };
enum { DRIVE_OFF, DRIVE_MOTOR, DRIVE_BRAKE };
enum { HAS_MOTOR = 1, HAS_BRAKE = 2, HAS_DIRECTION = 4, HAS_SPARE = 16 };
enum { GUARD_OPEN = 1, CUT_BY_GUARD = 2, CUT_BY_SILENCE = 4, RESUMED = 8 };

struct command {
    uint8_t kind;
    uint16_t sequence;
    uint8_t length;
    uint8_t value;
};

struct greeting {
    uint8_t version;
    uint8_t features;
    uint16_t tick_ns;
    uint16_t span_mv;
    uint16_t delays_us[2];
    char name[10];
};

struct row {
    uint16_t ticks;
    uint16_t low; /* channel 1, and 6 bits of channel 2 */
    uint8_t high; /* the rest of channel 2, the index, 2 bits of the position */
};

struct report {
    uint32_t ticks;
    uint32_t count;
    uint32_t position;
    uint16_t overruns;
    uint16_t answers;
    uint8_t state;
    struct row rows[MAX_ROWS];
};

struct spare_sample {
    uint16_t ticks;
    uint16_t code; /* with the pin, from 0 for A2, above its 10 bits */
};

struct spare_report {
    uint32_t ticks;
    uint8_t selected;
    struct spare_sample samples[MAX_SPARE_SAMPLES];
};
